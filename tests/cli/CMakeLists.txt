add_executable(one_failure one_failure.c ${PROJECT_SOURCE_DIR}/apps/fermipole/failure.c)
set_target_properties(one_failure PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(one_failure PRIVATE ${PROJECT_SOURCE_DIR}/apps/fermipole)
target_link_libraries(one_failure PRIVATE fermipole_internal)

# The program, run as users run it, against numpy's diagonalisation. Each file is one test, so that they run side by side.
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE "test_" "cli." name ${name})
  fermipole_add_test(${name} LABEL cli COMMAND ${pytest} ${suite}
    ENVIRONMENT FERMIPOLE=$<TARGET_FILE:fermipole_program> FERMIPOLE_ONE_FAILURE=$<TARGET_FILE:one_failure>)
endforeach()
