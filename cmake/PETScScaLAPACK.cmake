# Sets PETScScaLAPACK_LIBRARIES to the ScaLAPACK that PETSc was linked with. A search by name could find one for another
# MPI, and would miss those inside MKL and LibSci. Setting ScaLAPACK_LIBRARY overrides the choice.
include(CheckFunctionExists)
include(CMakePushCheckState)

set(PETScScaLAPACK_LIBRARIES ${ScaLAPACK_LIBRARY})
set(_petsc_variables "${ComplexPETSc_LIBDIR}/petsc/conf/petscvariables")
if(NOT ScaLAPACK_LIBRARY AND EXISTS "${_petsc_variables}")
  file(STRINGS "${_petsc_variables}" _scalapack_line REGEX "^SCALAPACK_LIB *=")
  string(REGEX REPLACE "^SCALAPACK_LIB *=" "" _scalapack_line "${_scalapack_line}")
  separate_arguments(PETScScaLAPACK_LIBRARIES UNIX_COMMAND "${_scalapack_line}")
endif()

# The list is rightly empty where the compiler or the BLAS brings ScaLAPACK along, so only linking can tell.
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_QUIET ON)
set(CMAKE_REQUIRED_LIBRARIES ${PETScScaLAPACK_LIBRARIES} LAPACK::LAPACK MPI::MPI_C)
check_function_exists(pzgemm_ PETScScaLAPACK_LINKS)
if(NOT PETScScaLAPACK_LINKS AND NOT ScaLAPACK_LIBRARY)
  set(PETScScaLAPACK_LIBRARIES ${ComplexPETSc_STATIC_LDFLAGS})
  set(CMAKE_REQUIRED_LIBRARIES ${PETScScaLAPACK_LIBRARIES} LAPACK::LAPACK MPI::MPI_C)
  check_function_exists(pzgemm_ PETScScaLAPACK_LINKS_WITH_ALL_OF_PETSC)
endif()
cmake_pop_check_state()

if(NOT PETScScaLAPACK_LINKS AND NOT PETScScaLAPACK_LINKS_WITH_ALL_OF_PETSC)
  unset(PETScScaLAPACK_LINKS CACHE)
  unset(PETScScaLAPACK_LINKS_WITH_ALL_OF_PETSC CACHE)
  message(FATAL_ERROR "The ScaLAPACK that PETSc was linked with was not found. Install libscalapack-openmpi-dev, or set "
                      "ScaLAPACK_LIBRARY to one for PETSc's MPI.")
endif()
