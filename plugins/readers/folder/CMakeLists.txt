kinest_add_plugin(reader folder folder.cpp)
target_link_libraries(reader_folder PRIVATE readers_common)
