kinest_add_plugin(variance fixed fixed.cpp)
