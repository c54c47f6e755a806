fermipole_test(incomplete SOURCES solid.c RANKS 1 3)
fermipole_test(loop SOURCES solid.c RANKS 2)
fermipole_test(insisting SOURCES solid.c)
fermipole_test(passes SOURCES solid.c)
