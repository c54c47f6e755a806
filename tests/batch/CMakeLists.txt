# Job scripts and scaling studies, with the real program. The schedulers are mocks, except in test_real_slurm.py.
set(pytest ${FERMIPOLE_PYTHON} -B -m pytest -q -p no:cacheprovider)
set(environment ${test_environment} FERMIPOLE=$<TARGET_FILE:fermipole_program> MPIEXEC=${MPIEXEC_EXECUTABLE})
foreach(name job_scripts study submitted_study projection real_slurm)
  add_test(NAME batch.${name} COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(batch.${name} PROPERTIES TIMEOUT 600 LABELS batch ENVIRONMENT "${environment}")
endforeach()
set_tests_properties(batch.real_slurm PROPERTIES LABELS slurm RUN_SERIAL ON SKIP_REGULAR_EXPRESSION "[0-9]+ skipped in")
