# Finds a PETSc with double-precision complex scalars and MUMPS, and defines the target ComplexPETSc::PETSc.
# PETSC_DIR and PETSC_ARCH (CMake or environment variables) come first. Without them Debian's complex build is
# preferred, because plain pkg-config follows the system's alternatives and may give the real one.
find_package(PkgConfig REQUIRED)
foreach(name PETSC_DIR PETSC_ARCH)
  if(NOT ${name})
    set(${name} "$ENV{${name}}")
  endif()
endforeach()

if(PETSC_DIR)
  set(_petsc_prefixes "${PETSC_DIR}/${PETSC_ARCH}" "${PETSC_DIR}")
else()
  set(_petsc_prefixes /usr/lib/petscdir/petsc-complex)
endif()
unset(_petsc_module)
foreach(prefix IN LISTS _petsc_prefixes)
  foreach(file PETSc.pc petsc.pc)
    if(NOT _petsc_module AND EXISTS "${prefix}/lib/pkgconfig/${file}")
      set(_petsc_module "${prefix}/lib/pkgconfig/${file}")
    endif()
  endforeach()
endforeach()
if(NOT _petsc_module AND PETSC_DIR)
  message(FATAL_ERROR "PETSC_DIR=${PETSC_DIR} with PETSC_ARCH=${PETSC_ARCH} has no lib/pkgconfig/PETSc.pc. "
                      "Point them at a built PETSc, or unset them to use the system's.")
elseif(NOT _petsc_module)
  set(_petsc_module PETSc)
endif()

pkg_check_modules(ComplexPETSc QUIET "${_petsc_module}")
if(NOT ComplexPETSc_FOUND)
  message(FATAL_ERROR "PETSc was not found. Install libpetsc-complex-dev, or set PETSC_DIR.")
endif()
set(ComplexPETSc_MODULE "${_petsc_module}")

find_file(_petscconf petscconf.h HINTS ${ComplexPETSc_INCLUDE_DIRS} ${ComplexPETSc_INCLUDEDIR} NO_CACHE REQUIRED)
function(_petsc_require macro lack remedy)
  file(STRINGS "${_petscconf}" found REGEX "^#define ${macro} ")
  if(NOT found)
    message(FATAL_ERROR "The PETSc of ${_petscconf} ${lack}. Configure PETSc with ${remedy}, "
                        "or install libpetsc-complex-dev and unset PETSC_DIR.")
  endif()
endfunction()
_petsc_require(PETSC_USE_COMPLEX "has real scalars, and fermipole needs complex ones" --with-scalar-type=complex)
_petsc_require(PETSC_HAVE_MUMPS "was built without MUMPS" "--download-mumps --download-scalapack")
_petsc_require(PETSC_USE_REAL_DOUBLE "is not in double precision" --with-precision=double)

if(NOT TARGET ComplexPETSc::PETSc)
  add_library(ComplexPETSc::PETSc INTERFACE IMPORTED)
  set_target_properties(ComplexPETSc::PETSc PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${ComplexPETSc_INCLUDE_DIRS}"
    INTERFACE_LINK_LIBRARIES "${ComplexPETSc_LINK_LIBRARIES}")
endif()
