# find_package(kinest) gives the target kinest::sdk and the function kinest_add_plugin.
include("${CMAKE_CURRENT_LIST_DIR}/KinestPlugin.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/kinestTargets.cmake")
