# The work is done in the libraries: unoptimised tests compile faster and run as fast.
add_compile_options(-O0)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC kinest_framework doctest::doctest)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
set_source_files_properties(support/support.cpp PROPERTIES
                            COMPILE_DEFINITIONS KINEST_SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# These install, cap memory or start other programs, so a sanitizer build leaves them out.
set(system_tests installation limits manual mpi)

# add_pytest(<name> <argument>...) runs tests in Python on this tree's program and module.
find_program(Python_EXECUTABLE python3 HINTS /usr/bin)
function(add_pytest name)
    add_test(NAME ${name} COMMAND "${Python_EXECUTABLE}" -B -m pytest -q -p no:cacheprovider ${ARGN})
    set_tests_properties(${name} PROPERTIES LABELS system ENVIRONMENT
                         "KINEST=${PROJECT_BINARY_DIR}/bin/kinest;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endfunction()

# The leak check can crash where it guesses the size of a plugin's thread-local variables.
set(sanitizer_options ASAN_OPTIONS=intercept_tls_get_addr=0 UBSAN_OPTIONS=print_stacktrace=1)

# Each folder with *_test.cpp files is one test program, test_<folder>.
file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
foreach(folder IN LISTS entries)
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*_test.cpp")
    if(sources)
        add_executable(test_${folder} ${sources})
        target_link_libraries(test_${folder} PRIVATE test_support)
        add_test(NAME ${folder} COMMAND test_${folder})
        set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${sanitizer_options}")
        if(folder IN_LIST system_tests)
            set_tests_properties(${folder} PROPERTIES LABELS system)
        endif()
    endif()
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt")
        add_subdirectory(${folder})
    endif()
endforeach()

share_precompiled_headers(test_headers HEADERS ${KINEST_COMMON_HEADERS} <ostream> FOLDERS . ONLY "^test_")
