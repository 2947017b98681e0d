target_sources(test_solvers PRIVATE problems.cpp ../estimation/two_steps.cpp)
