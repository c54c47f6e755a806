fermipole_test(arrays RANKS 1 3)

add_test(NAME examples.programs
         COMMAND ${FERMIPOLE_PYTHON} -B -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/test_examples.py)
set(where EXAMPLES=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} FORTRAN=$<TARGET_EXISTS:example_hubbard> MPIEXEC=${MPIEXEC_EXECUTABLE})
set_tests_properties(examples.programs PROPERTIES TIMEOUT 600 ENVIRONMENT "${test_environment};${where}")
