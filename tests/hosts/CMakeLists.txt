fermipole_add_test(hosts.namespaces LABEL hosts COMMAND ${pytest} -rs ${CMAKE_CURRENT_SOURCE_DIR}/test_hosts.py
  ENVIRONMENT FERMIPOLE=$<TARGET_FILE:fermipole_program>)
set_tests_properties(hosts.namespaces PROPERTIES RUN_SERIAL ON SKIP_REGULAR_EXPRESSION "[0-9]+ skipped in")
