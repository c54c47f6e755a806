#include "core/threads.h"

#include <omp.h>
#include <stdlib.h>
#include <unistd.h>

extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int count) __attribute__((weak));

static long CountIn(const char *variable)
{
  const char *text = getenv(variable);
  const long count = text ? strtol(text, NULL, 10) : 1;
  return count > 1 ? count : 1;
}

int ThreadsRequested(void)
{
  long cores = omp_get_num_procs();
  if (getenv("PBS_JOBID")) { /* which gives every rank the count of its whole chunk */
    const long open_mpi = CountIn("OMPI_COMM_WORLD_LOCAL_SIZE"),
               neighbours = open_mpi > 1 ? open_mpi : CountIn("MPI_LOCALNRANKS");
    const long share = sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
    if (share < cores) cores = share > 1 ? share : 1;
  }
  const long asked = CountIn("OMP_NUM_THREADS");
  return (int)(asked < cores ? asked : cores);
}

int ThreadsSetBlas(int count)
{
  if (!count || !openblas_set_num_threads || !openblas_get_num_threads || getenv("OPENBLAS_NUM_THREADS")) return 0;
  const int former = openblas_get_num_threads();
  openblas_set_num_threads(count);
  return former;
}
