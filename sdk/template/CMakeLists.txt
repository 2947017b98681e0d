cmake_minimum_required(VERSION 3.22)
project(enzyme LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

find_package(kinest REQUIRED)
kinest_add_plugin(model enzyme enzyme.cpp)
kinest_add_plugin(model enzyme_by_hand by_hand.cpp)
kinest_add_plugin(noise laplace laplace.cpp)
