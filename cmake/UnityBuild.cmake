# Most of a source's time goes into the same few templates of the standard library. Compiled in
# batches, the sources of a folder share that work. Their file-local names must then differ.

set(KINEST_COMPILE_APART "" CACHE STRING
    "Sources whose path matches this regular expression are compiled one by one, as when editing")

# compile_in_batches(<folder>...) applies to every library and program below the folders.
function(compile_in_batches)
    set(largest_batch 14)
    foreach(top IN LISTS ARGN)
        targets_below("${top}" targets)
        foreach(target IN LISTS targets)
            get_target_property(type ${target} TYPE)
            get_target_property(sources ${target} SOURCES)
            get_target_property(base ${target} SOURCE_DIR)
            list(FILTER sources INCLUDE REGEX "\\.cpp$")
            list(LENGTH sources count)
            if(type MATCHES "UTILITY|INTERFACE" OR count LESS 2)
                continue()
            endif()
            set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
            foreach(source IN LISTS sources)
                cmake_path(ABSOLUTE_PATH source BASE_DIRECTORY "${base}" NORMALIZE)
                file(RELATIVE_PATH path "${PROJECT_SOURCE_DIR}" "${source}")
                cmake_path(GET path PARENT_PATH folder)
                string(MAKE_C_IDENTIFIER "${folder}" folder)
                list(LENGTH ${target}_${folder} place)
                list(APPEND ${target}_${folder} "${path}")
                math(EXPR batch "${place} / ${largest_batch}")
                if(NOT KINEST_COMPILE_APART OR NOT path MATCHES "${KINEST_COMPILE_APART}")
                    set_source_files_properties("${source}" TARGET_DIRECTORY ${target}
                                                PROPERTIES UNITY_GROUP ${folder}_${batch})
                endif()
            endforeach()
        endforeach()
    endforeach()
endfunction()
