kinest_add_plugin(reader cary cary.cpp)
target_link_libraries(reader_cary PRIVATE readers_common)
