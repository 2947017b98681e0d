find_package(PkgConfig REQUIRED)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
find_package(pugixml REQUIRED)

kinest_add_plugin(reader xlsx archive.cpp cell_text.cpp sheet.cpp sheet_grid.cpp workbook.cpp xlsx.cpp)
target_link_libraries(reader_xlsx PRIVATE readers_common PkgConfig::libzip pugixml::pugixml)
