/* Loops shared by OpenMP threads, and the floating-point mode that they run in. */
#pragma once

#include <stdint.h>

typedef void (*TeamTask)(const void *context, int32_t begin, int32_t end, int thread);

/* Cuts [begin, end) into ranges of `step` and hands them out, the last first, to threads numbered from 0. */
void TeamRun(int threads, int32_t begin, int32_t end, int32_t step, TeamTask task, const void *context);

/* Entries of the factor decay exponentially for far poles and insulators, and many CPUs are slow on subnormal
 * numbers. This makes the calling thread flush them to zero, and returns the mode to restore. */
uint64_t FlushSubnormals(void);
void RestoreSubnormals(uint64_t mode);
