kinest_add_plugin(reader folder folder.cpp file_names.cpp)
