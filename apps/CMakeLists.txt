pkg_check_modules(Jansson REQUIRED IMPORTED_TARGET jansson)
find_package(Threads REQUIRED)

file(GLOB program_sources CONFIGURE_DEPENDS fermipole/*.c)
add_executable(fermipole_program ${program_sources})
set_target_properties(fermipole_program PROPERTIES OUTPUT_NAME fermipole)
target_link_libraries(fermipole_program PRIVATE fermipole PkgConfig::Jansson Threads::Threads m)

if(FERMIPOLE_TESTS)
  add_subdirectory(examples)
endif()
