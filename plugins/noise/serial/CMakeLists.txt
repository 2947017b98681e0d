kinest_add_plugin(noise serial serial.cpp)
