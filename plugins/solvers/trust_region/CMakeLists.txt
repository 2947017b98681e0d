kinest_add_plugin(solver trust_region trust_region.cpp descent.cpp secant.cpp)
target_link_libraries(solver_trust_region PRIVATE solvers_common)
