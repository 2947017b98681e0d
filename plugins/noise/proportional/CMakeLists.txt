kinest_add_plugin(noise proportional proportional.cpp)
