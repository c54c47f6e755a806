# release-0.1.0 holds that release's headers and examples, and checkpoints that it wrote. None of it is ever edited.
set(release ${CMAKE_CURRENT_SOURCE_DIR}/release-0.1.0)

function(release_example headers name extension)
  set(target release_${headers}_${name})
  add_executable(${target} ${release}/examples/${name}.${extension})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME example_${name} RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${headers})
  target_link_libraries(${target} PRIVATE ${ARGN})
endfunction()

foreach(name lattice ring)
  release_example(current ${name} c fermipole m)
  release_example(own ${name} c fermipole m)
  target_include_directories(release_own_${name} BEFORE PRIVATE ${release}/include)
endforeach()
if(TARGET example_hubbard)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  release_example(current hubbard f90 fermipole::fortran MPI::MPI_Fortran)
endif()

foreach(headers own current)
  fermipole_add_test(compatibility.examples.${headers}_headers
    COMMAND ${pytest} ${PROJECT_SOURCE_DIR}/tests/examples/test_examples.py::test_lattice
      ${PROJECT_SOURCE_DIR}/tests/examples/test_examples.py::test_ring
      ${PROJECT_SOURCE_DIR}/tests/examples/test_examples.py::test_hubbard
    ENVIRONMENT EXAMPLES=${CMAKE_CURRENT_BINARY_DIR}/${headers} FORTRAN=$<TARGET_EXISTS:release_${headers}_hubbard>)
endforeach()

fermipole_add_test(compatibility.release COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/test_release.py
  ENVIRONMENT FERMIPOLE=$<TARGET_FILE:fermipole_program> FERMIPOLE_LIBRARY=$<TARGET_FILE:fermipole> NM=${CMAKE_NM}
    PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli)
