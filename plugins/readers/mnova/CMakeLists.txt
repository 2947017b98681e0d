kinest_add_plugin(reader mnova mnova.cpp)
target_link_libraries(reader_mnova PRIVATE readers_common)
