find_package(Boost 1.74 REQUIRED)
target_sources(test_fuzz PRIVATE targets.cpp readers.cpp)
target_link_libraries(test_fuzz PRIVATE Boost::headers)
target_compile_definitions(test_fuzz PRIVATE
                           KINEST_FUZZ_STUDY_FILES="${CMAKE_CURRENT_SOURCE_DIR}/study_files")
