find_path(UDUNITS_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2 REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)

kinest_add_plugin(units udunits udunits.cpp)
target_include_directories(units_udunits SYSTEM PRIVATE "${UDUNITS_INCLUDE_DIR}")
target_link_libraries(units_udunits PRIVATE "${UDUNITS_LIBRARY}" ${CMAKE_DL_LIBS})
