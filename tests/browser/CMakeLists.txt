find_program(CHROMIUM chromium)
if(CHROMIUM)
    add_pytest(browser "${CMAKE_CURRENT_SOURCE_DIR}")
endif()
