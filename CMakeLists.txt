cmake_minimum_required(VERSION 3.22)

find_program(CCACHE ccache)
if(CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    # Without this setting, ccache refuses sources that use a precompiled header.
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros "${CCACHE}")
endif()

project(kinest VERSION 0.1.0 DESCRIPTION "Reaction kinetics from spectra and concentrations"
        LANGUAGES C CXX)

option(KINEST_TESTS "Build the tests where doctest is installed" ON)
set(KINEST_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")
option(KINEST_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/CompilerSettings.cmake)
include(cmake/PrecompiledHeaders.cmake)
include(cmake/UnityBuild.cmake)
include(sdk/cmake/KinestPlugin.cmake)

add_subdirectory(sdk)
add_subdirectory(framework)
add_subdirectory(plugins)
add_subdirectory(python)
share_precompiled_headers(product_headers HEADERS ${KINEST_COMMON_HEADERS} FOLDERS sdk framework plugins)
compile_in_batches(sdk framework plugins python)
include(cmake/Packaging.cmake)

if(KINEST_TESTS)
    find_package(doctest QUIET)
endif()
if(KINEST_TESTS AND doctest_FOUND)
    enable_testing()
    add_subdirectory(tests)
    compile_in_batches(tests)
    add_subdirectory(benchmarks/peers)
endif()
