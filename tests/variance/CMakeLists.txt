target_sources(test_variance PRIVATE ../estimation/two_steps.cpp)
