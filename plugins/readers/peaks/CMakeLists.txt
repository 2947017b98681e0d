kinest_add_plugin(reader peaks peaks.cpp)
target_link_libraries(reader_peaks PRIVATE readers_common)
