kinest_add_plugin(noise determinant determinant.cpp dependences.cpp)
