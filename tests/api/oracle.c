#include "api/oracle.h"

#include <lapacke.h>
#include <math.h>

Dense RandomRing(uint64_t seed, int reach, bool is_complex, double diagonal, double scale)
{
  Dense dense = {{{0}}};
  for (int i = 0; i < ORDER; i++) {
    dense.at[i][i] = diagonal + scale * (2 * RandomUniform(&seed) - 1);
    for (int step = 1; step <= reach; step++) {
      const double size = scale * (2 * RandomUniform(&seed) - 1), angle = 6 * RandomUniform(&seed);
      dense.at[i][(i + step) % ORDER] = is_complex ? size * cexp(I * angle) : size;
      dense.at[(i + step) % ORDER][i] = conj(dense.at[i][(i + step) % ORDER]);
    }
  }
  return dense;
}

Dense DenseSum(const Dense *a, double factor, const Dense *b)
{
  Dense sum;
  for (int i = 0; i < ORDER; i++)
    for (int j = 0; j < ORDER; j++) sum.at[i][j] = a->at[i][j] + factor * b->at[i][j];
  return sum;
}

Mat MatrixOf(MPI_Comm comm, const Dense *dense, bool lopsided)
{
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  const PetscInt rows = lopsided ? ORDER * (rank == size - 1) : PETSC_DECIDE;
  Mat A;
  PetscInt first, last;
  assert_ok(MatCreateAIJ(comm, rows, rows, ORDER, ORDER, ORDER, NULL, ORDER, NULL, &A));
  assert_ok(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt i = first; i < last; i++)
    for (PetscInt j = 0; j < ORDER; j++)
      if (dense->at[i][j] != 0) assert_ok(MatSetValues(A, 1, &i, 1, &j, &dense->at[i][j], INSERT_VALUES));
  assert_ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  assert_ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

Exact Diagonalise(const Dense *H, const Dense *S, double beta, double mu, double spin)
{
  Dense vectors = *H, overlap = S ? *S : RandomRing(0, 0, false, 1, 0);
  double level[ORDER];
  /* With 'U', OpenBLAS 0.3.21's Haswell zgemv reads past the workspace. */
  assert_int_equal(
      LAPACKE_zhegv(LAPACK_ROW_MAJOR, 1, 'V', 'L', ORDER, &vectors.at[0][0], ORDER, &overlap.at[0][0], ORDER, level),
      0);
  Exact exact = {0};
  for (int m = 0; m < ORDER; m++) {
    const double x = beta * (level[m] - mu), filled = spin / (1 + exp(x)), small = exp(-fabs(x));
    exact.electrons += filled;
    exact.band_energy += filled * level[m];
    exact.free_energy += filled * level[m] - spin * (log1p(small) + fabs(x) * small / (1 + small)) / beta;
    for (int i = 0; i < ORDER; i++) {
      for (int j = 0; j < ORDER; j++) {
        const double complex term = filled * vectors.at[i][m] * conj(vectors.at[j][m]);
        exact.density.at[i][j] += term;
        exact.energy.at[i][j] += term * level[m];
      }
    }
  }
  return exact;
}

/* The largest difference and the trace of the product. */
static void Compare(Mat A, const Dense *dense, double *difference, double *trace)
{
  PetscInt first, last, length;
  const PetscInt *columns;
  const PetscScalar *values;
  *difference = *trace = 0;
  assert_ok(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt i = first; i < last; i++) {
    assert_ok(MatGetRow(A, i, &length, &columns, &values));
    assert_true(length > 0);
    for (PetscInt k = 0; k < length; k++) {
      *difference = fmax(*difference, cabs(values[k] - dense->at[i][columns[k]]));
      *trace += creal(values[k] * dense->at[columns[k]][i]);
    }
    assert_ok(MatRestoreRow(A, i, &length, &columns, &values));
  }
  assert_true(isfinite(*trace));
  MPI_Allreduce(MPI_IN_PLACE, difference, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)A));
  MPI_Allreduce(MPI_IN_PLACE, trace, 1, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)A));
}

double LargestDifference(Mat A, const Dense *dense)
{
  double difference, trace;
  Compare(A, dense, &difference, &trace);
  return difference;
}

double TraceOfProduct(Mat A, const Dense *B)
{
  double difference, trace;
  Compare(A, B, &difference, &trace);
  return trace;
}
