# What the three published methods (chen, alternate, direct_sigmas) share.
add_library(variance_published STATIC projection.cpp common_variance.cpp verdicts.cpp)
target_include_directories(variance_published PUBLIC .)
target_link_libraries(variance_published PUBLIC kinest::sdk)
set_target_properties(variance_published PROPERTIES CXX_VISIBILITY_PRESET hidden)
