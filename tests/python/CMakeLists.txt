# The package from the source tree, on this build's library.
set(environment FERMIPOLE_LIBRARY=$<TARGET_FILE:fermipole> FERMIPOLE=$<TARGET_FILE:fermipole_program>
  PYTHONPATH=${PROJECT_SOURCE_DIR}/src/bindings/python PYTHONDONTWRITEBYTECODE=1
  GLIBC_TUNABLES=glibc.malloc.tcache_count=0) # blocks in that cache would count as leaked
if(FERMIPOLE_SANITIZE)
  # The sanitizer must be the first library of a process, and must find C++'s, in which SciPy throws exceptions.
  foreach(library libasan.so libstdc++.so)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${library}
      OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND preloaded ${path})
  endforeach()
  list(JOIN preloaded ":" preloaded)
  list(APPEND environment LD_PRELOAD=${preloaded})
endif()
fermipole_add_test(python.package LABEL python COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/package
  ENVIRONMENT ${environment})

# What a new user does in a copy of the checkout: pip, and the manual's commands.
if(NOT FERMIPOLE_SANITIZE AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  foreach(name packaging manual reference)
    fermipole_add_test(python.${name} LABEL python COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/user/test_${name}.py
      ENVIRONMENT BUILD=${PROJECT_BINARY_DIR} PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
  endforeach()
endif()
