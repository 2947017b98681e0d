add_executable(fit_kinest fit_kinest.cpp)
target_link_libraries(fit_kinest PRIVATE kinest_framework)
set_target_properties(fit_kinest PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/benchmarks")
