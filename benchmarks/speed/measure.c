/* Runs the task that -task names. */
#include "measure.h"

#include <sys/resource.h>
#include <time.h>

enum { MOST_REPEATS = 99 };

PetscErrorCode Report(const char *name, double value)
{
  PetscFunctionBeginUser;
  PetscCheck(isfinite(value), PETSC_COMM_SELF, PETSC_ERR_FP, "%s is not finite", name);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\"%s\": %.9e, ", name, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One thread alone is timed by the processor, which other work on the machine hardly changes. */
static double Seconds(void)
{
  int ranks = 1;
  PetscInt threads = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  (void)PetscOptionsGetInt(NULL, NULL, "-threads", &threads, NULL);
  return ranks == 1 && threads == 1 ? (double)clock() / CLOCKS_PER_SEC : MPI_Wtime();
}

PetscErrorCode ReportMedianSeconds(PetscErrorCode (*step)(void *context), void *context)
{
  PetscFunctionBeginUser;
  PetscInt warmups = 1, repeats = 5;
  PetscReal seconds[MOST_REPEATS];
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-warmups", &warmups, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &repeats, NULL));
  repeats = PetscClipInterval(repeats, 1, MOST_REPEATS);
  for (PetscInt k = -warmups; k < repeats; k++) {
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    const double start = Seconds();
    PetscCall(step(context));
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    if (k >= 0) seconds[k] = Seconds() - start;
  }
  PetscCall(PetscSortReal(repeats, seconds));
  PetscCall(Report("seconds", (seconds[(repeats - 1) / 2] + seconds[repeats / 2]) / 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char name[64] = "";
  Matrix matrix;
  struct rusage usage;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-task", name, sizeof name, NULL));
  const Task *task = tasks;
  while (task->name && strcmp(task->name, name) != 0) task++;
  PetscCheck(task->name, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "no -task \"%s\": use benchmarks/speed/run.py", name);
  PetscCall(MatrixCreateFromOptions(&matrix));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{"));
  PetscCall(task->run(&matrix));
  getrusage(RUSAGE_SELF, &usage);
  PetscCall(Report("peak_rss_mb", (double)usage.ru_maxrss * 1024 / 1e6));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\"n\": %d, \"kernels\": \"%s\"}\n", (int)matrix.pattern.n,
                        SelinvKernelsName(SelinvKernelsDefault())));
  PetscCall(MatrixDestroy(&matrix));
  return PetscFinalize();
}
