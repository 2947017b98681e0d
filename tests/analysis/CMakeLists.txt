target_sources(test_analysis PRIVATE ../estimation/two_steps.cpp)
