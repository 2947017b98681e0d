# The page's template: page.html with its style, the chart library and its scripts put in.
find_file(KINEST_D3 d3.min.js PATHS /usr/share/javascript/d3 /usr/local/share/javascript/d3
          DOC "The chart library D3, version 3.5")
if(NOT KINEST_D3)
    message(FATAL_ERROR "The report needs D3 3.5: install libjs-d3, or set KINEST_D3 to its d3.min.js.")
endif()

find_program(KINEST_ESBUILD esbuild REQUIRED DOC "Joins the modules of the report's scripts")

file(GLOB parts CONFIGURE_DEPENDS page/*)
set(template "${PROJECT_BINARY_DIR}/share/kinest/report.html")
add_custom_command(OUTPUT "${template}"
                   COMMAND "${CMAKE_COMMAND}" "-Dbundler=${KINEST_ESBUILD}" "-Dlibrary=${KINEST_D3}"
                           "-Doutput=${template}" -P "${CMAKE_CURRENT_SOURCE_DIR}/assemble.cmake"
                   DEPENDS assemble.cmake ${parts} "${KINEST_D3}" VERBATIM)
add_custom_target(report_template DEPENDS "${template}")
add_dependencies(kinest_framework report_template)
install(FILES "${template}" DESTINATION share/kinest)
