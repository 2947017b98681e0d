kinest_add_plugin(model equations equations.cpp)
