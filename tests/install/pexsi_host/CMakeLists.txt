# A host that knows only PEXSI's names, and finds them as CP2K and SIESTA do.
cmake_minimum_required(VERSION 3.20)
project(pexsi_host LANGUAGES C)
find_package(PEXSI 2.0 CONFIG REQUIRED)

add_executable(dimer dimer.c)
target_link_libraries(dimer PRIVATE PEXSI::PEXSI)

if(FORTRAN_HOST)
  enable_language(Fortran)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  find_package(LAPACK REQUIRED)
  add_executable(replay ${FORTRAN_HOST})
  target_link_libraries(replay PRIVATE PEXSI::PEXSI MPI::MPI_Fortran LAPACK::LAPACK)
endif()
