kinest_add_plugin(reader plate plate.cpp)
target_link_libraries(reader_plate PRIVATE readers_common)
