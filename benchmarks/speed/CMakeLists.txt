add_executable(fermipole_measure measure.c matrix.c tasks.c)
target_link_libraries(fermipole_measure PRIVATE fermipole_internal)

if(PEXSI_INCLUDE_DIR AND PEXSI_LIBRARY)
  message(STATUS "The speed benchmark will run beside ${PEXSI_LIBRARY}")
  # A program of its own, and first in the link, since PETSc may bring another version of SuperLU_DIST.
  add_executable(fermipole_measure_pexsi measure.c matrix.c pexsi_tasks.c)
  target_include_directories(fermipole_measure_pexsi SYSTEM PRIVATE ${PEXSI_INCLUDE_DIR})
  target_link_libraries(fermipole_measure_pexsi PRIVATE ${PEXSI_LIBRARY} ${PEXSI_EXTRA_LIBRARIES} fermipole_internal)
endif()
