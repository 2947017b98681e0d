kinest_add_plugin(noise constant constant.cpp)
