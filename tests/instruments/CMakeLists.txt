find_package(PkgConfig REQUIRED)
pkg_check_modules(matio REQUIRED IMPORTED_TARGET matio)
target_sources(test_instruments PRIVATE ../data/reading.cpp)
target_link_libraries(test_instruments PRIVATE PkgConfig::matio)
