kinest_add_plugin(noise two_component two_component.cpp)
