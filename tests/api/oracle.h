/* Small dense pencils that every rank holds, and their answers by LAPACK's diagonalisation. */
#pragma once

#include "support/parallel.h"

#include <complex.h>
#include <fermipole/fermipole.h>
#include <stdbool.h>

enum { ORDER = 24 };

typedef struct {
  double complex at[ORDER][ORDER];
} Dense;

typedef struct {
  double electrons, band_energy, free_energy;
  Dense density, energy;
} Exact;

/* Hermitian, on a ring with hoppings to the distance `reach`: `diagonal` times the identity plus `scale` times
 * entries of size up to 1. */
Dense RandomRing(uint64_t seed, int reach, bool is_complex, double diagonal, double scale);
Dense DenseSum(const Dense *a, double factor, const Dense *b);

/* Its nonzero entries, with all rows on the last rank if `lopsided`. */
Mat MatrixOf(MPI_Comm comm, const Dense *dense, bool lopsided);

/* S may be NULL. */
Exact Diagonalise(const Dense *H, const Dense *S, double beta, double mu, double spin);

/* Over the entries that A stores, on all ranks. */
double LargestDifference(Mat A, const Dense *dense);

/* Re Tr(A B), for a B whose pattern is within A's. */
double TraceOfProduct(Mat A, const Dense *B);
