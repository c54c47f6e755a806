fermipole_test(api SOURCES oracle.c RANKS 1 3)
fermipole_test(resources SOURCES oracle.c RANKS 2)
target_link_options(test_solver_resources PRIVATE
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=aligned_alloc,--wrap=realloc,--wrap=free)
fermipole_test(search)
fermipole_test(one_failure SOURCES ${PROJECT_SOURCE_DIR}/apps/fermipole/failure.c RANKS 4)
target_include_directories(test_solver_one_failure PRIVATE ${PROJECT_SOURCE_DIR}/apps/fermipole)
# Two of the four ranks fail while the others wait in a collective. The job must end, with the first one's message.
set_tests_properties(solver.one_failure.n4 PROPERTIES TIMEOUT 60
  PASS_REGULAR_EXPRESSION "fermipole: error: rank 1 is out of memory.*errorcode 4|errorcode 4.*fermipole: error: rank 1"
  FAIL_REGULAR_EXPRESSION "rank 3 is out|fermipole: error.*fermipole: error")
