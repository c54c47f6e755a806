# A sanitized library cannot be linked by an ordinary consumer, and only a top-level build is packaged.
if(FERMIPOLE_SANITIZE OR NOT CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  return()
endif()
fermipole_add_test(install.consumers LABEL install COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}
  ENVIRONMENT BUILD=${PROJECT_BINARY_DIR} CMAKE=${CMAKE_COMMAND} CPACK=${CMAKE_CPACK_COMMAND}
              FORTRAN=$<TARGET_EXISTS:example_hubbard> PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
