/* Plain arrays, without PETSc: the persistent current of a ring threaded by a magnetic flux. */
#include <complex.h>
#include <fermipole/arrays.h>
#include <math.h>
#include <stdio.h>

enum { SITES = 12 };

static void Check(FPArrays solver, int status)
{
  if (status == FP_ARRAYS_SUCCESS) return;
  fprintf(stderr, "%s\n", FPArraysGetMessage(solver));
  MPI_Abort(MPI_COMM_WORLD, status);
}

int main(int argc, char **argv)
{
  int rank, ranks;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  /* This rank's rows. Each has the hop from the site before it, then that from the site after it. */
  const int first = SITES * rank / ranks, count = SITES * (rank + 1) / ranks - first;
  const double flux = 0.2, pi = acos(-1);
  const double complex hop = -cexp(2 * pi * I * flux / SITES);
  int starts[SITES + 1] = {0}, columns[2 * SITES] = {0};
  double complex H[2 * SITES] = {0}, P[2 * SITES];
  for (int i = 0; i < count; i++) {
    columns[2 * i] = (first + i + SITES - 1) % SITES;
    columns[2 * i + 1] = (first + i + 1) % SITES;
    H[2 * i] = hop;
    H[2 * i + 1] = conj(hop);
    starts[i + 1] = 2 * i + 2;
  }

  FPArrays solver;
  FPArraysResult result;
  Check(NULL, FPArraysCreate(MPI_COMM_WORLD, &solver));
  Check(solver, FPArraysSetNumber(solver, "kT", 0.1));
  Check(solver, FPArraysSetNumber(solver, "mu", -0.5));
  Check(solver, FPArraysSetPattern(solver, SITES, 0, count, starts, columns, NULL));
  Check(solver, FPArraysSolveComplex(solver, H, NULL, P, NULL));
  Check(solver, FPArraysGetResult(solver, &result));

  /* The last rank always has a row. Its first entry gives the current into that site from the one before. */
  if (rank == ranks - 1) printf("electrons %.12f\ncurrent %.12f\n", result.electrons, 2 * cimag(H[0] * conj(P[0])));
  Check(NULL, FPArraysDestroy(&solver));
  MPI_Finalize();
  return 0;
}
