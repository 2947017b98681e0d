set(KINEST_PLUGIN_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/plugins")

function(add_fixture name defect)
    kinest_add_plugin(solver ${name} fixture.cpp)
    target_compile_definitions(solver_${name} PRIVATE NAME="${name}" DEFECT=${defect} ${ARGN})
    add_dependencies(test_registry solver_${name})
endfunction()

add_fixture(idle none)
add_fixture(old_abi none _GLIBCXX_USE_CXX11_ABI=0)
foreach(defect throws_at_start throws_in_solve throws_a_number missing_symbol)
    add_fixture(${defect} ${defect})
endforeach()
