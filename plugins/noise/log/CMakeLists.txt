kinest_add_plugin(noise log log.cpp)
