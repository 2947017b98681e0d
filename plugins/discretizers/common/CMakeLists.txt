# What every discretizer needs: events, switches, algebraic states and sampling.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(discretizers_common STATIC ${sources})
target_include_directories(discretizers_common PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(discretizers_common PUBLIC kinest::sdk)

# The integrators behind both kinds of shooting.
find_package(SUNDIALS REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS integration/*.cpp)
add_library(discretizers_integration STATIC ${sources})
target_link_libraries(discretizers_integration PUBLIC discretizers_common
                      PRIVATE SUNDIALS::cvodes SUNDIALS::idas)

# Xbyak's names would spill into the other sources of a batch.
set_source_files_properties(integration/row_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set_target_properties(discretizers_common discretizers_integration
                      PROPERTIES CXX_VISIBILITY_PRESET hidden)
