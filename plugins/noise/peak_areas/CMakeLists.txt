kinest_add_plugin(noise peak_areas peak_areas.cpp)
