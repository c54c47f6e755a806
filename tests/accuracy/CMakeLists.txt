# A slice of the seeded hard problems. `test_accuracy_hard_problems -first A -cases N` runs any other.
fermipole_test(hard_problems SOURCES hard_problem.c reference.c verdict.c RANKS 1 3)
