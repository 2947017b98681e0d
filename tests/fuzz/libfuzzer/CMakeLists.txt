# A project of its own, for Clang, with only the sources that read input. scripts/fuzz builds it.
cmake_minimum_required(VERSION 3.22)
project(kinest_fuzz LANGUAGES C CXX)
cmake_path(SET root NORMALIZE "${PROJECT_SOURCE_DIR}/../../..")

set(KINEST_SANITIZE address,undefined,fuzzer-no-link)
include("${root}/cmake/CompilerSettings.cmake")
# Higher levels take far longer to compile instrumented code, and gain little.
add_compile_options(-O1)
include("${root}/sdk/cmake/KinestPlugin.cmake")

file(GLOB sources CONFIGURE_DEPENDS "${root}/sdk/src/*.cpp" "${root}/sdk/toolkit/*.cpp"
     "${root}/sdk/toolkit/*/*.cpp"
     "${root}/framework/data/*.cpp" "${root}/framework/registry/*.cpp"
     "${root}/framework/runtime/*.cpp" "${root}/framework/study/*.cpp"
     "${root}/framework/*/settings.cpp" "${root}/framework/spectroscopy/selection.cpp")
list(FILTER sources EXCLUDE REGEX "/sdk/toolkit/conformance/")
# Eigen is slow to instrument, and parses nothing.
set_source_files_properties("${root}/sdk/toolkit/linalg/decompositions.cpp" PROPERTIES
                            COMPILE_OPTIONS -fno-sanitize=all SKIP_PRECOMPILE_HEADERS ON)
# Of this file only the settings are needed. The rest refers to the fit's classes, and is dropped.
set_source_files_properties("${root}/framework/spectroscopy/selection.cpp" PROPERTIES
                            COMPILE_OPTIONS "-fno-sanitize=all;-fvisibility=hidden;-ffunction-sections"
                            SKIP_PRECOMPILE_HEADERS ON)
add_library(parsers SHARED ${sources})
target_link_options(parsers PRIVATE LINKER:--gc-sections)
add_library(kinest::sdk ALIAS parsers)
target_include_directories(parsers PUBLIC "${root}" "${root}/sdk/include")
target_compile_definitions(parsers PRIVATE BOOST_DLL_USE_STD_FS
                           KINEST_EIGEN_VERSION="${KINEST_EIGEN_VERSION}")
target_precompile_headers(parsers PRIVATE ${KINEST_COMMON_HEADERS})
target_link_libraries(parsers PUBLIC Eigen3::Eigen PRIVATE xxhash)
# The shapes of other commands' settings share files with code that is never called here.
target_link_options(parsers INTERFACE LINKER:--allow-shlib-undefined)
file(COPY "${root}/config" DESTINATION share/kinest)

add_executable(fuzzer main.cpp json_mutator.cpp ../targets.cpp ../readers.cpp)
target_compile_definitions(fuzzer PRIVATE KINEST_FUZZ_STUDY_FILES="${root}/tests/fuzz/study_files")
target_link_libraries(fuzzer PRIVATE parsers -fsanitize=fuzzer)

file(GLOB plugins "${root}/plugins/readers/*" "${root}/plugins/models/*" "${root}/plugins/units/*"
     "${root}/plugins/noise/*" "${root}/plugins/importers/*")
foreach(plugin IN LISTS plugins)
    cmake_path(GET plugin FILENAME name)
    add_subdirectory("${plugin}" "${name}")
endforeach()
