add_executable(fermipole_materials job.c tasks.c)
target_link_libraries(fermipole_materials PRIVATE fermipole_internal)

if(PEXSI_INCLUDE_DIR AND PEXSI_LIBRARY)
  add_executable(fermipole_materials_pexsi job.c pexsi_task.c)
  target_include_directories(fermipole_materials_pexsi SYSTEM PRIVATE ${PEXSI_INCLUDE_DIR})
  target_link_libraries(fermipole_materials_pexsi PRIVATE ${PEXSI_LIBRARY} ${PEXSI_EXTRA_LIBRARIES} LAPACK::LAPACK MPI::MPI_C m)
endif()
