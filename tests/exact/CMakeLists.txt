fermipole_test(tail RANKS 1 3)
add_subdirectory(search)
