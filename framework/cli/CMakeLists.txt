# One shared library fewer to load at every start.
set(Boost_USE_STATIC_LIBS ON)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(kinest ${sources})
target_link_libraries(kinest PRIVATE kinest_framework Boost::program_options)
