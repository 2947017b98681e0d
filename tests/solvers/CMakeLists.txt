target_sources(test_solvers PRIVATE problems.cpp ../estimation/two_steps.cpp)

# NLopt's refusals cannot be drawn through the plugin, which keeps to what NLopt takes.
find_package(PkgConfig REQUIRED)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)
set(nlopt_plugin "${PROJECT_SOURCE_DIR}/plugins/solvers/nlopt")
target_sources(test_solvers PRIVATE "${nlopt_plugin}/search.cpp" "${nlopt_plugin}/coordinates.cpp")
target_link_libraries(test_solvers PRIVATE solvers_common PkgConfig::nlopt ${CMAKE_DL_LIBS})
