find_package(PkgConfig REQUIRED)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)

kinest_add_plugin(reader matlab matlab.cpp variables.cpp)
target_link_libraries(reader_matlab PRIVATE readers_common ${CMAKE_DL_LIBS})

# libmatio works in a program of its own, beside the plugin: see unpack.cpp. That program caps its
# address space, which sanitizers cannot bear.
add_executable(matlab_unpack unpack.cpp)
target_link_libraries(matlab_unpack PRIVATE PkgConfig::matio)
target_compile_options(matlab_unpack PRIVATE -fno-sanitize=all)
target_link_options(matlab_unpack PRIVATE -fno-sanitize=all)
set_source_files_properties(unpack.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
set_target_properties(matlab_unpack PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY "${KINEST_PLUGIN_OUTPUT_DIRECTORY}")
add_dependencies(reader_matlab matlab_unpack)
install(TARGETS matlab_unpack RUNTIME DESTINATION lib/kinest/plugins)
