# PEXSI is measured too when CMAKE_PREFIX_PATH leads to it. A static one needs its own dependencies listed.
set(PEXSI_EXTRA_LIBRARIES "" CACHE STRING "Libraries that a static PEXSI needs")
find_path(PEXSI_INCLUDE_DIR c_pexsi_interface.h)
find_library(PEXSI_LIBRARY pexsi)

file(GLOB benchmarks CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(benchmark IN LISTS benchmarks)
  get_filename_component(folder ${benchmark} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
