kinest_add_plugin(reader prodata prodata.cpp)
