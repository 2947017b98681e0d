find_package(Eigen3 3.4 REQUIRED NO_MODULE)
set(KINEST_EIGEN_VERSION "${Eigen3_VERSION_MAJOR}.${Eigen3_VERSION_MINOR}" CACHE INTERNAL "")

# kinest_add_plugin(<kind> <name> <source>...) builds the target <kind>_<name>.
function(kinest_add_plugin kind name)
    set(target ${kind}_${name})
    add_library(${target} MODULE ${ARGN})
    target_link_libraries(${target} PRIVATE kinest::sdk)
    target_compile_definitions(${target} PRIVATE KINEST_EIGEN_VERSION="${KINEST_EIGEN_VERSION}")
    # Only the entry points are exported, so code built with other flags is never mixed in.
    target_link_options(${target} PRIVATE
                        "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
    set_target_properties(${target} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden)
    set_property(GLOBAL APPEND PROPERTY KINEST_PLUGINS ${target})
    if(KINEST_PLUGIN_OUTPUT_DIRECTORY)
        set_target_properties(${target} PROPERTIES
                              LIBRARY_OUTPUT_DIRECTORY "${KINEST_PLUGIN_OUTPUT_DIRECTORY}")
    endif()
endfunction()
