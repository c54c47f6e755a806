# What `cmake --install` and CPack deliver. Every installed file finds the others by a relative path, so the tree can
# be moved. PETSc and MPI are named by the paths used for this build, since a consumer must use those same ones.
include(CMakePackageConfigHelpers)

set(libraries fermipole)
if(TARGET fermipole_fortran)
  list(APPEND libraries fermipole_fortran)
  install(FILES ${PROJECT_BINARY_DIR}/fortran/fermipole.mod DESTINATION ${FERMIPOLE_MODULE_DIR})
endif()
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET ${libraries} APPEND PROPERTY INSTALL_RPATH $ORIGIN)
set_property(TARGET fermipole_program APPEND PROPERTY INSTALL_RPATH $ORIGIN/${bin_to_lib})
set_target_properties(${libraries} fermipole_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS ${libraries} EXPORT fermipole)
install(TARGETS fermipole_program)
install(DIRECTORY include/fermipole TYPE INCLUDE)
install(FILES src/bindings/fortran/fermipole.f90 DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/fermipole/fortran)
install(FILES docs/fermipole.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# The stand-in for PEXSI, where no search finds it unless it is told to.
set(pexsi_prefix lib/fermipole/pexsi)
file(RELATIVE_PATH pexsi_to_lib ${CMAKE_INSTALL_PREFIX}/${pexsi_prefix}/lib ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(fermipole_pexsi PROPERTIES
  INSTALL_RPATH $ORIGIN/${pexsi_to_lib} INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS fermipole_pexsi DESTINATION ${pexsi_prefix}/lib)
install(DIRECTORY ${PROJECT_BINARY_DIR}/pexsi/include DESTINATION ${pexsi_prefix})
install(DIRECTORY ${PROJECT_BINARY_DIR}/pexsi/lib/cmake DESTINATION ${pexsi_prefix}/lib)

set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/fermipole)
install(FILES LICENSE DESTINATION ${documents} RENAME copyright)
install(DIRECTORY docs/ DESTINATION ${documents} PATTERN fermipole.1 EXCLUDE)
install(DIRECTORY apps/examples DESTINATION ${documents})

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fermipole)
set(generated ${PROJECT_BINARY_DIR}/package)
install(EXPORT fermipole NAMESPACE fermipole:: FILE fermipole-targets.cmake DESTINATION ${package_dir})
configure_file(cmake/fermipole-config.cmake.in ${generated}/fermipole-config.cmake @ONLY)
write_basic_package_version_file(${generated}/fermipole-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/fermipole-config.cmake ${generated}/fermipole-config-version.cmake DESTINATION ${package_dir})

# Writes and installs NAME.pc.
function(fermipole_pkg_config name cflags libs)
  file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  list(JOIN cflags " " cflags)
  list(JOIN libs " " libs)
  configure_file(cmake/fermipole.pc.in ${generated}/${name}.pc @ONLY)
  install(FILES ${generated}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

set(includes "\${includedir}" ${ComplexPETSc_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
list(REMOVE_DUPLICATES includes)
list(TRANSFORM includes PREPEND -I)
fermipole_pkg_config(fermipole "${includes}" "-lfermipole;${ComplexPETSc_LINK_LIBRARIES};${MPI_C_LIBRARIES}")
if(TARGET fermipole_fortran)
  fermipole_pkg_config(fermipole-fortran "-I\${includedir}/fermipole/fortran" -lfermipole_fortran)
endif()

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "fermipole developers" CACHE STRING "The Maintainer field of the package")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "A parallel library and program for finite-temperature density matrices,\nwith headers for C and a module for Fortran.")
  # dpkg-shlibdeps finds the libraries. The headers need PETSc's as well, and the program needs mpirun.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libpetsc-complex-dev, openmpi-bin")
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  include(CPack)
endif()
