# Installation, the CMake and pkg-config packages, and the Debian package.

include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/firecrest)

install(TARGETS firecrest firecrest_extension EXPORT firecrest-targets)
install(FILES ext/firecrest.h TYPE INCLUDE)
install(EXPORT firecrest-targets NAMESPACE firecrest:: DESTINATION ${package_directory})
# A program that was written for one release keeps working in all later ones.
write_basic_package_version_file(firecrest-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/firecrest-config.cmake ${PROJECT_BINARY_DIR}/firecrest-config-version.cmake
  DESTINATION ${package_directory})

# Paths are relative to the file itself, so that an installed tree can move.
file(RELATIVE_PATH pc_to_include
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN firecrest_abseil " " pc_abseil)
string(REPLACE "::" "_" pc_abseil "${pc_abseil}")
configure_file(cmake/firecrest.pc.in firecrest.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/firecrest.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Firecrest project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION database)
  if(CMAKE_CROSSCOMPILING)
    # dpkg-shlibdeps knows only this machine's libraries.
    set(CPACK_DEBIAN_PACKAGE_ARCHITECTURE arm64)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6 (>= 2.36), libstdc++6 (>= 12)")
  else()
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  endif()
  # The last three are for libfirecrest.a.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "sqlite3, libsqlite3-dev (>= 3.38), libabsl-dev, libzstd-dev")
  set(CPACK_PACKAGE_DESCRIPTION
    "The loadable extension, the launcher, the static library and its header.")
  include(CPack)
endif()
