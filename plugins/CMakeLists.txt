file(GLOB projects CONFIGURE_DEPENDS */*/CMakeLists.txt)
foreach(project IN LISTS projects)
    cmake_path(GET project PARENT_PATH folder)
    add_subdirectory("${folder}")
endforeach()

get_property(plugins GLOBAL PROPERTY KINEST_PLUGINS)
set_target_properties(${plugins} PROPERTIES INSTALL_RPATH "$ORIGIN/../..")
install(TARGETS ${plugins} LIBRARY DESTINATION lib/kinest/plugins)

# The program with all its plugins, and no tests.
add_custom_target(product)
add_dependencies(product kinest ${plugins})
