kinest_add_plugin(noise per_sample per_sample.cpp)
