fermipole_test(inverse SOURCES problems.c handles.c oracle.c)
fermipole_test(analysis SOURCES problems.c handles.c)
fermipole_test(cuts SOURCES problems.c handles.c RANKS 5)
fermipole_test(groups SOURCES problems.c handles.c oracle.c RANKS 2 3 5 8)
fermipole_test(pivoted SOURCES problems.c handles.c oracle.c RANKS 1 3)
fermipole_test(screen SOURCES problems.c handles.c oracle.c RANKS 1 2 4)

# The linker sends the project's own allocations, and no library's, through the test.
fermipole_test(memory SOURCES problems.c handles.c RANKS 1 3)
target_link_options(test_selinv_memory PRIVATE LINKER:--wrap=calloc,--wrap=aligned_alloc,--wrap=free)
