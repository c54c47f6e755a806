fermipole_test(elliptic)
fermipole_test(measure SOURCES oracle.c)
fermipole_test(paper_rules SOURCES oracle.c)
fermipole_test(minimax SOURCES oracle.c)
