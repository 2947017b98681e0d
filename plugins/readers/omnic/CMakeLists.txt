kinest_add_plugin(reader omnic omnic.cpp)
target_link_libraries(reader_omnic PRIVATE readers_common)
