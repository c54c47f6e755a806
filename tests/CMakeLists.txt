find_library(CMOCKA_LIBRARY cmocka REQUIRED)
# The system Python comes first because it is the one that has the distribution's numpy, scipy and pytest.
find_program(FERMIPOLE_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC fermipole_internal ${CMOCKA_LIBRARY})

# The default linker opens every library that PETSc needs, and so takes three times as long over each test.
include(CheckLinkerFlag)
check_linker_flag(C -fuse-ld=gold FERMIPOLE_HAS_GOLD)
if(FERMIPOLE_HAS_GOLD)
  add_link_options(-fuse-ld=gold)
endif()

# Open MPI refuses root and more ranks than cores unless told otherwise. It also leaks by design, so the leak
# checker is off and a test of its own counts what fermipole allocates. Without hwloc's search for devices a process
# starts a quarter faster, and OpenMP threads that spin would starve the ranks that they wait for.
set(test_environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
  OMPI_MCA_odls_base_sigkill_timeout=0 OMPI_MCA_ess_singleton_isolated=1
  HWLOC_PLUGINS_PATH=${CMAKE_CURRENT_BINARY_DIR}/none HWLOC_COMPONENTS=-x86,-linuxio PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
  OMP_WAIT_POLICY=passive OPENBLAS_NUM_THREADS=1 ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1)

# fermipole_add_test(NAME COMMAND word... [ENVIRONMENT A=b...] [LABEL name]). Launches of Open MPI that share a temporary
# folder can remove it under each other, so every test has its own.
function(fermipole_add_test name)
  cmake_parse_arguments(ARG "" "LABEL" "COMMAND;ENVIRONMENT" ${ARGN})
  set(environment ${test_environment} ${ARG_ENVIRONMENT} MPIEXEC=${MPIEXEC_EXECUTABLE}
    OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/tests/mpi/${name})
  add_test(NAME ${name} COMMAND ${ARG_COMMAND})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900 LABELS "${ARG_LABEL}")
  # A new build folder has no times to go by. The long tests start first, so that none runs alone at the end.
  if(name MATCHES "^install\\.|^cli\\.(l|solve|formats)|^python\\.|screen")
    set_tests_properties(${name} PROPERTIES COST 100)
  elseif(ARG_LABEL OR name MATCHES "\\.n[3-9]$")
    set_tests_properties(${name} PROPERTIES COST 10)
  endif()
endfunction()

set(pytest ${FERMIPOLE_PYTHON} -B -m pytest -q -p no:cacheprovider)

# fermipole_test(NAME [SOURCES more.c...] [RANKS 1 2 ...]) builds test_NAME.c and runs it, under mpirun with RANKS.
function(fermipole_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;RANKS" ${ARGN})
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  set(target test_${folder}_${name})
  add_executable(${target} test_${name}.c ${ARG_SOURCES})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${target} PRIVATE test_support)
  if(NOT ARG_RANKS)
    fermipole_add_test(${folder}.${name} COMMAND ${target})
  endif()
  foreach(ranks IN LISTS ARG_RANKS)
    fermipole_add_test(${folder}.${name}.n${ranks}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${target}>)
  endforeach()
endfunction()

file(GLOB suites CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(suite IN LISTS suites)
  get_filename_component(folder ${suite} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
