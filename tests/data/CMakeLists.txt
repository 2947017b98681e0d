find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
target_sources(test_data PRIVATE reading.cpp workbooks.cpp)
target_link_libraries(test_data PRIVATE PkgConfig::libzip)
