foreach(program IN ITEMS fit_kinest petab_kinest)
    add_executable(${program} ${program}.cpp)
    target_link_libraries(${program} PRIVATE kinest_framework)
    set_target_properties(${program} PROPERTIES
                          RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/benchmarks")
endforeach()
