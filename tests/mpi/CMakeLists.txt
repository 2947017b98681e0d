set_tests_properties(mpi PROPERTIES LABELS system)
