kinest_add_plugin(solver trust_region trust_region.cpp descent.cpp quadratic.cpp secant.cpp)
