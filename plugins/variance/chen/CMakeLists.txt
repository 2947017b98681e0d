kinest_add_plugin(variance chen chen.cpp regression.cpp)
target_link_libraries(variance_chen PRIVATE variance_published)
