/* A caller's own search for mu on loaded matrices: level counts bracket it, and Newton's method with dN/dmu finishes.
 * The matrix is an open chain, and its rows are all on the first rank. */
#include <fermipole/arrays.h>
#include <math.h>
#include <stdio.h>

enum { SITES = 40 };

static void Check(FPArrays solver, int status)
{
  if (status == FP_ARRAYS_SUCCESS) return;
  fprintf(stderr, "%s\n", FPArraysGetMessage(solver));
  MPI_Abort(MPI_COMM_WORLD, status);
}

int main(int argc, char **argv)
{
  int rank, starts[SITES + 1] = {0}, columns[2 * SITES], entries = 0;
  double H[2 * SITES];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int i = 0; i < SITES; i++) {
    if (i > 0) columns[entries] = i - 1, H[entries++] = -1;
    if (i < SITES - 1) columns[entries] = i + 1, H[entries++] = -1;
    starts[i + 1] = entries;
  }

  FPArrays solver;
  Check(NULL, FPArraysCreate(MPI_COMM_WORLD, &solver));
  Check(solver, FPArraysSetNumber(solver, "kT", 0.1));
  Check(solver, FPArraysSetPattern(solver, SITES, 0, rank == 0 ? SITES : 0, starts, columns, NULL));
  Check(solver, FPArraysLoadReal(solver, H, NULL));

  const double target = 25, shifts[] = {-2, -1.5, -1, -0.5, 0};
  double below[5], slope, step;
  int lower = 0;
  Check(solver, FPArraysCountLevels(solver, 5, shifts, below));
  while (lower < 4 && 2 * below[lower + 1] < target) lower++;

  FPArraysResult result;
  double mu = shifts[lower];
  do {
    Check(solver, FPArraysEvaluate(solver, mu, NULL, NULL));
    Check(solver, FPArraysGetResult(solver, &result));
    Check(solver, FPArraysComputeElectronDerivative(solver, mu, &slope));
    step = (target - result.electrons) / slope;
    mu += step;
  } while (fabs(step) > 1e-6);

  if (rank == 0) printf("below %g\nmu %.12f\nslope %.12f\n", below[2], mu, slope);
  Check(NULL, FPArraysDestroy(&solver));
  MPI_Finalize();
  return 0;
}
