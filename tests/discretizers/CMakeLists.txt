target_sources(test_discretizers PRIVATE recipe.cpp systems.cpp)
add_dependencies(test_discretizers discretizer_shooting discretizer_collocation
                 discretizer_multiple_shooting)
target_link_libraries(test_discretizers PRIVATE discretizers_integration)
