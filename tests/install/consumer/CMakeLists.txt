# Another project, which fetches fermipole from the git address REPOSITORY and builds its examples against it.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES C)

include(FetchContent)
FetchContent_Declare(fermipole GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(fermipole)
add_subdirectory(${fermipole_SOURCE_DIR}/apps/examples examples)
