find_package(OpenMP REQUIRED COMPONENTS CXX)
kinest_add_plugin(executor threads threads.cpp)
target_link_libraries(executor_threads PRIVATE OpenMP::OpenMP_CXX)
# OpenMP defines a macro that the shared precompiled header was made without.
set_target_properties(executor_threads PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
