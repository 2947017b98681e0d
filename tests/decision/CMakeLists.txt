target_sources(test_decision PRIVATE ../estimation/two_steps.cpp)
