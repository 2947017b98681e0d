target_sources(test_spectra_noise PRIVATE instrument.cpp ../estimation/two_steps.cpp)
