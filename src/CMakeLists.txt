# The objects serve both the shared library, which exports the public API alone, and the tests, which reach inside.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/src/bindings/") # libraries of their own
add_library(fermipole_objects OBJECT ${sources})
target_include_directories(fermipole_objects PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(fermipole_objects PRIVATE FERMIPOLE_VERSION="${PROJECT_VERSION}")
target_link_libraries(fermipole_objects PUBLIC fermipole_dependencies)

add_library(fermipole_internal STATIC)
target_link_libraries(fermipole_internal PUBLIC fermipole_objects)

add_library(fermipole SHARED $<TARGET_OBJECTS:fermipole_objects>)
add_library(fermipole::fermipole ALIAS fermipole)
set_target_properties(fermipole PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(fermipole PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(fermipole PRIVATE $<BUILD_INTERFACE:fermipole_dependencies> PUBLIC ComplexPETSc::PETSc MPI::MPI_C)
target_link_options(fermipole PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
