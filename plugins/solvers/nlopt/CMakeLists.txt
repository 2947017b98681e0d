find_package(PkgConfig REQUIRED)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)

kinest_add_plugin(solver nlopt nlopt.cpp coordinates.cpp search.cpp)
target_link_libraries(solver_nlopt PRIVATE solvers_common PkgConfig::nlopt)
