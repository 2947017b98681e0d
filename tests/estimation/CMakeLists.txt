target_sources(test_estimation PRIVATE two_steps.cpp)
