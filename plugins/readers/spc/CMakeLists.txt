kinest_add_plugin(reader spc spc.cpp)
target_link_libraries(reader_spc PRIVATE readers_common)
