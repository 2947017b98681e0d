if(NOT TARGET python_module)
    return()
endif()
add_pytest(python "${CMAKE_CURRENT_SOURCE_DIR}" --ignore "${CMAKE_CURRENT_SOURCE_DIR}/test_wheel.py")

# Built with this tree's compiler and flags, the wheel comes out of ccache.
add_pytest(wheel "${CMAKE_CURRENT_SOURCE_DIR}/test_wheel.py")
set_property(TEST wheel APPEND PROPERTY ENVIRONMENT "CXX=${CMAKE_CXX_COMPILER}"
             "CMAKE_ARGS=-DKINEST_WERROR=${KINEST_WERROR}")
set_tests_properties(wheel PROPERTIES SKIP_REGULAR_EXPRESSION "1 skipped" TIMEOUT 1800)
