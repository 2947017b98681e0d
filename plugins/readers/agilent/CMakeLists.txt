kinest_add_plugin(reader agilent agilent.cpp)
target_link_libraries(reader_agilent PRIVATE readers_common)
