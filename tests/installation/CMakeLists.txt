target_compile_definitions(test_installation PRIVATE CMAKE="${CMAKE_COMMAND}"
                           CPACK="${CMAKE_CPACK_COMMAND}" COMPILER="${CMAKE_CXX_COMPILER}")
