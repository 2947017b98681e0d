kinest_add_plugin(reader opus opus.cpp)
target_link_libraries(reader_opus PRIVATE readers_common)
