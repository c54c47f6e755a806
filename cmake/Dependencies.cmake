# The libraries that fermipole's own sources call, gathered in the target fermipole_dependencies.
find_package(MPI REQUIRED COMPONENTS C)
find_package(ComplexPETSc REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(LAPACK REQUIRED)
find_package(ZLIB REQUIRED)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)

add_library(fermipole_dependencies INTERFACE)

# A PETSc that downloaded a library keeps it in its own prefix, so that is searched first.
function(fermipole_require name package)
  cmake_parse_arguments(ARG "" "HEADER" "LIBRARY" ${ARGN})
  find_library(${name}_LIBRARY NAMES ${ARG_LIBRARY} HINTS ${ComplexPETSc_LIBRARY_DIRS})
  if(ARG_HEADER)
    find_path(${name}_INCLUDE_DIR ${ARG_HEADER} HINTS ${ComplexPETSc_INCLUDE_DIRS} PATH_SUFFIXES scotch)
  endif()
  if(NOT ${name}_LIBRARY OR (ARG_HEADER AND NOT ${name}_INCLUDE_DIR))
    message(FATAL_ERROR "${name} was not found. Install ${package}, or add its prefix to CMAKE_PREFIX_PATH.")
  endif()
  target_link_libraries(fermipole_dependencies INTERFACE ${${name}_LIBRARY})
  target_include_directories(fermipole_dependencies SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
endfunction()

# BLAS comes before GSL, and libgslcblas is left out, so that GSL's slow CBLAS shadows nothing.
target_link_libraries(fermipole_dependencies INTERFACE LAPACK::LAPACK)
fermipole_require(LAPACKE liblapacke-dev HEADER lapacke.h LIBRARY lapacke openblas)
fermipole_require(Scotch libscotch-dev HEADER scotch.h LIBRARY scotch)
# Optional: without it, ranks divide a graph between them along level sets only. It must be of PETSc's MPI, so the one
# beside that Scotch is taken, and none from elsewhere.
get_filename_component(scotch_folder ${Scotch_LIBRARY} DIRECTORY)
find_library(PTScotch_LIBRARY ptscotch HINTS ${scotch_folder} NO_DEFAULT_PATH)
if(PTScotch_LIBRARY AND EXISTS ${Scotch_INCLUDE_DIR}/ptscotch.h)
  file(STRINGS ${Scotch_INCLUDE_DIR}/ptscotch.h has_contexts REGEX SCOTCH_contextBindDgraph)
  if(has_contexts)
    target_link_libraries(fermipole_dependencies INTERFACE ${PTScotch_LIBRARY} ${Scotch_LIBRARY})
    target_compile_definitions(fermipole_dependencies INTERFACE SELINV_PTSCOTCH)
  endif()
endif()
fermipole_require(ScotchErrors libscotch-dev LIBRARY scotcherr)
fermipole_require(GSL libgsl-dev HEADER gsl/gsl_sf_ellint.h LIBRARY gsl)
fermipole_require(MUMPS libmumps-dev HEADER dmumps_c.h LIBRARY dmumps)
if(MUMPS_LIBRARY MATCHES "\\.a$") # one that PETSc downloaded, which needs all that PETSc links
  target_link_libraries(fermipole_dependencies INTERFACE ${ComplexPETSc_STATIC_LDFLAGS})
endif()
include(${CMAKE_CURRENT_LIST_DIR}/PETScScaLAPACK.cmake)
target_link_libraries(fermipole_dependencies INTERFACE ${PETScScaLAPACK_LIBRARIES})
target_link_libraries(fermipole_dependencies INTERFACE
  ComplexPETSc::PETSc MPI::MPI_C OpenMP::OpenMP_C ZLIB::ZLIB HDF5::HDF5 ${CMAKE_DL_LIBS} m)
