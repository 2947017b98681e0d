kinest_add_plugin(reader table table.cpp)
