fermipole_test(arrays RANKS 1 3)

fermipole_add_test(examples.programs COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_examples.py
  ENVIRONMENT EXAMPLES=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} FORTRAN=$<TARGET_EXISTS:example_hubbard>)
