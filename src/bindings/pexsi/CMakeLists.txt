# The stand-in for PEXSI. It has a prefix of its own, in the build tree too, so that it shadows no real PEXSI.
set(prefix ${PROJECT_BINARY_DIR}/pexsi)
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(fermipole_pexsi SHARED ${sources})
add_library(fermipole::pexsi ALIAS fermipole_pexsi)
set_target_properties(fermipole_pexsi PROPERTIES OUTPUT_NAME pexsi LIBRARY_OUTPUT_DIRECTORY ${prefix}/lib)
target_include_directories(fermipole_pexsi INTERFACE ${prefix}/include)
target_link_libraries(fermipole_pexsi PRIVATE fermipole m PUBLIC MPI::MPI_C)
configure_file(c_pexsi_interface.h ${prefix}/include/c_pexsi_interface.h COPYONLY)
configure_file(f_ppexsi_interface.f90 ${prefix}/include/f_ppexsi_interface.f90 COPYONLY)
configure_file(PEXSIConfig.cmake.in ${prefix}/lib/cmake/PEXSI/PEXSIConfig.cmake @ONLY)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(${prefix}/lib/cmake/PEXSI/PEXSIConfigVersion.cmake VERSION 2.0.0
  COMPATIBILITY SameMajorVersion)

# The module has no code, so the library needs no Fortran compiler or run-time library.
if(TARGET fermipole_fortran)
  add_library(fermipole_pexsi_module OBJECT f_ppexsi_interface.f90)
  set_target_properties(fermipole_pexsi_module PROPERTIES Fortran_MODULE_DIRECTORY ${prefix}/include)
  add_dependencies(fermipole_pexsi fermipole_pexsi_module)
endif()
