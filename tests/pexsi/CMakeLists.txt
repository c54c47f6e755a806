# These link libpexsi as a host does, and start no PETSc.
fermipole_test(elsi SOURCES host.c elsi_rules.c RANKS 1 4)
fermipole_test(drivers SOURCES host.c RANKS 4)
fermipole_test(failures SOURCES host.c RANKS 2)
fermipole_test(guest SOURCES host.c RANKS 1)
foreach(name elsi drivers failures guest)
  target_link_libraries(test_pexsi_${name} PRIVATE fermipole::pexsi)
endforeach()

# The search of several plans for one mu, on a solver of the test's own.
set(sources ballot.c elected_mu.c filling_curve.c outcome.c rounds.c)
list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/src/bindings/pexsi/)
fermipole_test(ballots SOURCES elsi_rules.c ${sources})
target_include_directories(test_pexsi_ballots PRIVATE ${PROJECT_SOURCE_DIR}/src/bindings/pexsi)

if(TARGET fermipole::fortran)
  find_package(MPI QUIET COMPONENTS Fortran)
endif()
if(TARGET fermipole::fortran AND MPI_Fortran_HAVE_F90_MODULE)
  add_executable(test_pexsi_fortran test_fortran.f90)
  set_target_properties(test_pexsi_fortran PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(test_pexsi_fortran PRIVATE fermipole::pexsi MPI::MPI_Fortran LAPACK::LAPACK)
  fermipole_add_test(pexsi.fortran.n4
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 4 $<TARGET_FILE:test_pexsi_fortran>)
endif()
