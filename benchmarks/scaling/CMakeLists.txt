# The recorder is preloaded into the program, and must show it its functions.
add_library(scaling_recorder MODULE trace/recorder.c trace/messages.c trace/collectives.c trace/phases.c
                                   trace/tape.c trace/lockstep.c trace/fresh_memory.c)
set_target_properties(scaling_recorder PROPERTIES C_VISIBILITY_PRESET default)
target_link_libraries(scaling_recorder PRIVATE fermipole m ${CMAKE_DL_LIBS})

# The replay is an MPI program, but for SimGrid's own MPI, which loads it as a library.
find_path(SMPI_INCLUDE_DIR smpi_helpers.h PATH_SUFFIXES smpi)
find_library(SIMGRID_LIBRARY simgrid)
if(SMPI_INCLUDE_DIR AND SIMGRID_LIBRARY)
  add_library(scaling_replay MODULE trace/replay.c)
  set_target_properties(scaling_replay PROPERTIES C_VISIBILITY_PRESET default)
  target_include_directories(scaling_replay SYSTEM PRIVATE ${SMPI_INCLUDE_DIR})
  target_link_libraries(scaling_replay PRIVATE ${SIMGRID_LIBRARY})
endif()
