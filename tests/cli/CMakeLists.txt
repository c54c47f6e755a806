# The program, run as users run it, against numpy's diagonalisation. Each file is one test, so that they run side by side.
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE "test_" "cli." name ${name})
  add_test(NAME ${name} COMMAND ${FERMIPOLE_PYTHON} -B -m pytest -q -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 LABELS cli
    ENVIRONMENT "${test_environment};FERMIPOLE=$<TARGET_FILE:fermipole_program>;MPIEXEC=${MPIEXEC_EXECUTABLE}")
endforeach()
