# The Fortran module, as the library fermipole::fortran, when there is a Fortran compiler.
option(FERMIPOLE_FORTRAN "Build the Fortran module if there is a Fortran compiler" ON)
if(NOT FERMIPOLE_FORTRAN)
  return()
endif()
include(CheckLanguage)
check_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER)
  return()
endif()
enable_language(Fortran)

set(FERMIPOLE_MODULE_DIR ${CMAKE_INSTALL_INCLUDEDIR}/fermipole/fortran)
add_library(fermipole_fortran SHARED src/bindings/fortran/fermipole.f90)
add_library(fermipole::fortran ALIAS fermipole_fortran)
set_target_properties(fermipole_fortran PROPERTIES
  EXPORT_NAME fortran VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  Fortran_MODULE_DIRECTORY ${PROJECT_BINARY_DIR}/fortran)
target_include_directories(fermipole_fortran INTERFACE
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/fortran> $<INSTALL_INTERFACE:${FERMIPOLE_MODULE_DIR}>)
target_link_libraries(fermipole_fortran PRIVATE fermipole)
