kinest_add_plugin(variance device_only device_only.cpp)
