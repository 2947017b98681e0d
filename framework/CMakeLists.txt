file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/framework/cli/")
add_library(kinest_framework SHARED ${sources})
target_include_directories(kinest_framework PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(kinest_framework PUBLIC kinest::sdk)
target_link_options(kinest_framework INTERFACE LINKER:--allow-shlib-undefined)

find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)
target_link_libraries(kinest_framework PRIVATE Boost::headers Threads::Threads ${CMAKE_DL_LIBS}
                      ${XXHASH_LIBRARY})
set_source_files_properties(output/result.cpp PROPERTIES
                            COMPILE_DEFINITIONS KINEST_VERSION="${PROJECT_VERSION}")
set_source_files_properties(registry/plugin_file.cpp PROPERTIES COMPILE_DEFINITIONS
                            "BOOST_DLL_USE_STD_FS;KINEST_EIGEN_VERSION=\"${KINEST_EIGEN_VERSION}\"")

file(GLOB presets CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/config/*.json")
foreach(preset IN LISTS presets)
    cmake_path(GET preset FILENAME name)
    configure_file("${preset}" "${PROJECT_BINARY_DIR}/share/kinest/config/${name}" COPYONLY)
endforeach()

add_subdirectory(cli)
add_subdirectory(report)
