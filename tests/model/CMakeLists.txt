fermipole_test(lattice RANKS 1 3)
