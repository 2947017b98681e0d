find_package(OpenMP REQUIRED COMPONENTS CXX)
kinest_add_plugin(executor threads threads.cpp)
target_link_libraries(executor_threads PRIVATE OpenMP::OpenMP_CXX)
