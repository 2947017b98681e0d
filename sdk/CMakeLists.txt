find_package(nlohmann_json 3.9 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp toolkit/*.cpp)
add_library(kinest_sdk SHARED ${sources})
add_library(kinest::sdk ALIAS kinest_sdk)
target_include_directories(kinest_sdk PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/compat>)
target_compile_features(kinest_sdk PUBLIC cxx_std_20)
# One alignment whatever a plugin's vector flags, or Eigen frees with another allocator than it took.
target_compile_definitions(kinest_sdk PUBLIC EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)
target_link_libraries(kinest_sdk PUBLIC Eigen3::Eigen PRIVATE nlohmann_json::nlohmann_json)
# Xbyak's names would spill into the other sources of a batch.
set_source_files_properties(toolkit/formula/machine_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
