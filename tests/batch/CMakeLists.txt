# Job scripts and scaling studies, with the real program. The schedulers are mocks, except in test_real_slurm.py.
foreach(name job_scripts study submitted_study real_slurm)
  fermipole_add_test(batch.${name} LABEL batch COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py
    ENVIRONMENT FERMIPOLE=$<TARGET_FILE:fermipole_program>)
endforeach()
set_tests_properties(batch.real_slurm PROPERTIES LABELS slurm RUN_SERIAL ON SKIP_REGULAR_EXPRESSION "[0-9]+ skipped in")
