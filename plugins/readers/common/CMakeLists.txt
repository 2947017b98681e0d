add_library(readers_common STATIC file_names.cpp scan_reader.cpp scan_table.cpp scan_times.cpp
            text_grid.cpp plates.cpp plate_layouts.cpp)
target_include_directories(readers_common PUBLIC .)
target_link_libraries(readers_common PUBLIC kinest::sdk)
set_target_properties(readers_common PROPERTIES CXX_VISIBILITY_PRESET hidden)
