# A sanitized library cannot be linked by an ordinary consumer, and only a top-level build is packaged.
if(FERMIPOLE_SANITIZE OR NOT CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  return()
endif()
add_test(NAME install.consumers
         COMMAND ${FERMIPOLE_PYTHON} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
set(tools BUILD=${PROJECT_BINARY_DIR} CMAKE=${CMAKE_COMMAND} CPACK=${CMAKE_CPACK_COMMAND} MPIEXEC=${MPIEXEC_EXECUTABLE}
          FORTRAN=$<TARGET_EXISTS:example_hubbard> PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
set_tests_properties(install.consumers PROPERTIES TIMEOUT 900 LABELS install ENVIRONMENT "${test_environment};${tools}")
