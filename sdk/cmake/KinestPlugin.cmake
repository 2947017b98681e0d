# kinest_add_plugin(<kind> <name> <source>...) builds the target <kind>_<name>.
function(kinest_add_plugin kind name)
    set(target ${kind}_${name})
    add_library(${target} MODULE ${ARGN})
    target_link_libraries(${target} PRIVATE kinest::sdk)
    set_target_properties(${target} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden)
    if(KINEST_PLUGIN_OUTPUT_DIRECTORY)
        set_target_properties(${target} PROPERTIES
                              LIBRARY_OUTPUT_DIRECTORY "${KINEST_PLUGIN_OUTPUT_DIRECTORY}")
    endif()
endfunction()
