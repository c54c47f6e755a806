fermipole_test(solver SOURCES oracle.c RANKS 1 3)
fermipole_test(resources SOURCES oracle.c RANKS 2)
target_link_options(test_api_resources PRIVATE
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc,--wrap=realloc,--wrap=free)
fermipole_test(poles RANKS 2)
fermipole_test(at_energies SOURCES oracle.c RANKS 2)
fermipole_test(inverse SOURCES oracle.c RANKS 1 3)
fermipole_test(held_memory SOURCES oracle.c RANKS 1)
target_link_options(test_api_held_memory PRIVATE LINKER:--wrap=MemoryAvailable)
