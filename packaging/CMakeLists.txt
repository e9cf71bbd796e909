# What `cmake --install` installs, and the Debian packages that CPack makes of it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

add_custom_command(OUTPUT sightline.1.gz DEPENDS sightline make-manual
                   COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/make-manual $<TARGET_FILE:sightline> sightline.1.gz)
add_custom_target(sightline-manual ALL DEPENDS sightline.1.gz)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)
set(documents ${CMAKE_INSTALL_DATADIR}/doc/sightline)
install(TARGETS sightline)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sightline.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME sightline)
install(FILES ../config/sightline-monitor@.service DESTINATION lib/systemd/system)
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME sightline.conf)
install(FILES ../README.md DESTINATION ${documents})
install(DIRECTORY ../docs ../config DESTINATION ${documents} PATTERN make EXCLUDE REGEX "\\.db" EXCLUDE)

if(SIGHTLINE_VIEWER)
  install(TARGETS sightline-view COMPONENT viewer)
endif()

if(SIGHTLINE_STEP)
  install(TARGETS sightline-step COMPONENT step)
endif()

set(cmake_files ${CMAKE_INSTALL_LIBDIR}/cmake/Sightline)
set(libraries api acquisition adjust core fitting io monitor pipeline report)
list(TRANSFORM libraries PREPEND sightline_)
install(TARGETS ${libraries} EXPORT SightlineTargets DESTINATION ${CMAKE_INSTALL_LIBDIR}/sightline COMPONENT dev)
install(DIRECTORY ../api/include/ TYPE INCLUDE COMPONENT dev)
install(EXPORT SightlineTargets NAMESPACE Sightline:: DESTINATION ${cmake_files} COMPONENT dev)
write_basic_package_version_file(SightlineConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES SightlineConfig.cmake ../cmake/dependencies.cmake ../io/libraries.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/SightlineConfigVersion.cmake
        DESTINATION ${cmake_files} COMPONENT dev)

# The library needs the packages that it was built with.
file(STRINGS ../packages.txt needed REGEX "^build (lib|nlohmann)")
list(TRANSFORM needed REPLACE "^build " "")
list(JOIN needed ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Sightline developers")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_NAME sightline)
set(CPACK_DEBIAN_PROGRAM_DESCRIPTION "Drives total stations, adjusts their sightings, inspects parts and monitors structures.")
# It is loaded at run time, so dpkg-shlibdeps does not see it.
set(CPACK_DEBIAN_PROGRAM_PACKAGE_DEPENDS libcurl4)
set(CPACK_DEBIAN_PROGRAM_PACKAGE_RECOMMENDS "libopenblas0, ca-certificates")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_SUGGESTS "sightline-viewer, sightline-step")
set(CPACK_DEBIAN_PROGRAM_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/postinst)
set(CPACK_DEBIAN_VIEWER_PACKAGE_NAME sightline-viewer)
set(CPACK_DEBIAN_VIEWER_DESCRIPTION "The 3D view that sightline view starts.")
set(CPACK_DEBIAN_VIEWER_PACKAGE_DEPENDS "sightline (= ${PROJECT_VERSION}), fonts-dejavu-core, libgl1-mesa-dri, xvfb")
set(CPACK_DEBIAN_STEP_PACKAGE_NAME sightline-step)
set(CPACK_DEBIAN_STEP_DESCRIPTION "The reader of STEP models that sightline starts.")
set(CPACK_DEBIAN_STEP_PACKAGE_DEPENDS "sightline (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_DEV_PACKAGE_NAME libsightline-dev)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_DEV_DESCRIPTION "The C++ library for adjusting, comparing and fitting.")
include(CPack)
