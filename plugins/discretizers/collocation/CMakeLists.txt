kinest_add_plugin(discretizer collocation collocation.cpp element.cpp element_solver.cpp
                  element_stepper.cpp scheme.cpp simultaneous.cpp)
target_link_libraries(discretizer_collocation PRIVATE discretizers_common)
