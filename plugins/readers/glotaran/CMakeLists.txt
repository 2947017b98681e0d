kinest_add_plugin(reader glotaran glotaran.cpp)
