kinest_add_plugin(variance auto auto.cpp)
