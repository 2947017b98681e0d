find_package(PkgConfig REQUIRED)
pkg_check_modules(yaml REQUIRED IMPORTED_TARGET yaml-cpp)
find_library(SBML_LIBRARY sbml REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
kinest_add_plugin(importer petab ${sources})
target_link_libraries(importer_petab PRIVATE PkgConfig::yaml ${SBML_LIBRARY})
