# Run at build time with `bundler`, `library` and `output` set.
set(page "${CMAKE_CURRENT_LIST_DIR}/page")
file(READ "${library}" d3)
file(READ "${page}/style.css" style)
# A page that is one file cannot import modules, so they are joined into one script.
execute_process(COMMAND "${bundler}" report.js --bundle --format=iife --charset=utf8 --log-level=warning
                        [[--banner:js="use strict";]]
                WORKING_DIRECTORY "${page}" OUTPUT_VARIABLE scripts COMMAND_ERROR_IS_FATAL ANY)
file(READ "${page}/page.html" html)
string(CONFIGURE "${html}" html @ONLY)
file(WRITE "${output}" "${html}")
