find_package(Boost 1.74 REQUIRED)
kinest_add_plugin(noise student student.cpp)
target_link_libraries(noise_student PRIVATE Boost::headers)
