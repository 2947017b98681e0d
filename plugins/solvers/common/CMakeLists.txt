add_library(solvers_common STATIC quadratic.cpp position.cpp rounds.cpp)
target_include_directories(solvers_common PUBLIC .)
target_link_libraries(solvers_common PUBLIC kinest::sdk)
set_target_properties(solvers_common PROPERTIES CXX_VISIBILITY_PRESET hidden)
