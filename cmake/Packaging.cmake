# The installed tree is relocatable: the program finds its libraries, plugins and presets from
# where it stands, so the names bin, lib and share are fixed.
include(CMakePackageConfigHelpers)

install(TARGETS kinest RUNTIME DESTINATION bin)
install(TARGETS kinest_framework LIBRARY DESTINATION lib)
install(DIRECTORY config DESTINATION share/kinest)

set_target_properties(kinest_sdk PROPERTIES EXPORT_NAME sdk)
install(TARGETS kinest_sdk EXPORT kinest LIBRARY DESTINATION lib INCLUDES DESTINATION include)
# The forwarding headers go where version 0.1 had them, so that any build system still finds them.
install(DIRECTORY sdk/include/kinest sdk/compat/kinest DESTINATION include)
install(EXPORT kinest NAMESPACE kinest:: FILE kinestTargets.cmake DESTINATION lib/cmake/kinest)
write_basic_package_version_file(kinestConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES sdk/cmake/kinestConfig.cmake sdk/cmake/KinestPlugin.cmake sdk/cmake/plugin.map
              "${PROJECT_BINARY_DIR}/kinestConfigVersion.cmake"
        DESTINATION lib/cmake/kinest)

install(DIRECTORY sdk/template examples DESTINATION share/kinest PATTERN build EXCLUDE PATTERN results EXCLUDE)
install(DIRECTORY docs/ DESTINATION share/doc/kinest)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The kinest project")
set(CPACK_PACKAGE_DESCRIPTION
    "Estimates rate constants with their uncertainty, and the pure spectra, from a
reaction scheme and the files that instruments export.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libeigen3-dev, openmpi-bin")
include(CPack)
