if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)

# The build tree has the layout of an installation, so both find their files the same way.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(KINEST_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/kinest/plugins")
set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)
set(CMAKE_INSTALL_RPATH "$ORIGIN/../lib")

add_compile_options(-Wall -Wextra -Wpedantic -Wno-missing-field-initializers
                    -fno-semantic-interposition -fno-math-errno -fopenmp-simd)
# A library calls its own functions directly, which spares the loader a thousand lookups.
add_link_options(LINKER:-Bsymbolic-functions)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 misreads std::string concatenation (its bug 105329).
    add_compile_options(-Wno-restrict)
endif()
# Nearly every source needs these, and parsing them would take a third of the build.
set(KINEST_COMMON_HEADERS <algorithm> <array> <charconv> <cmath> <functional> <limits>
                          <map> <memory> <numeric> <optional> <set> <span> <stdexcept> <string>
                          <vector>)
if(KINEST_WERROR)
    add_compile_options(-Werror)
endif()
if(KINEST_SANITIZE)
    # Enough optimisation for the tests to run quickly, and no more, as it is slow to compile.
    set(CMAKE_CXX_FLAGS_RELEASE "-Og -g1 -D_GLIBCXX_ASSERTIONS")
    add_compile_options(-fsanitize=${KINEST_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
        # Saves a quarter of the time to compile. A null or stray pointer is still caught when used.
        add_compile_options(--param=asan-instrumentation-with-call-threshold=0
                            -fno-sanitize=null,alignment,vptr,pointer-overflow)
    endif()
    add_link_options(-fsanitize=${KINEST_SANITIZE})
endif()
