kinest_add_plugin(variance likelihood likelihood.cpp)
