find_package(PkgConfig REQUIRED)
pkg_check_modules(ipopt REQUIRED IMPORTED_TARGET ipopt)

kinest_add_plugin(solver ipopt ipopt.cpp application.cpp bridge.cpp dense_problem.cpp)
target_link_libraries(solver_ipopt PRIVATE solvers_common PkgConfig::ipopt ${CMAKE_DL_LIBS})
