kinest_add_plugin(reader jcamp jcamp.cpp ordinates.cpp)
target_link_libraries(reader_jcamp PRIVATE readers_common)
