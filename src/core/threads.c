#include "core/threads.h"

#include <omp.h>
#include <stdlib.h>

extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int count) __attribute__((weak));

int ThreadsRequested(void)
{
  const char *text = getenv("OMP_NUM_THREADS");
  const long asked = text ? strtol(text, NULL, 10) : 1;
  if (asked <= 1) return 1;
  return asked < omp_get_num_procs() ? (int)asked : omp_get_num_procs();
}

int ThreadsSetBlas(int count)
{
  if (!count || !openblas_set_num_threads || !openblas_get_num_threads || getenv("OPENBLAS_NUM_THREADS")) return 0;
  const int former = openblas_get_num_threads();
  openblas_set_num_threads(count);
  return former;
}
