add_executable(benchmark_read read.c)
target_link_libraries(benchmark_read PRIVATE fermipole::fermipole)
