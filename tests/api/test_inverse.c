/* The bare selected inverse against LAPACK's whole one. */
#include "api/oracle.h"

#include <lapacke.h>
#include <math.h>

enum { COMPLEX = 1, UNSYMMETRIC = 2, ZERO_DIAGONAL = 4, KINDS = 8 };

/* An unsymmetric one also has entries whose mirror is not stored. */
static Dense RandomMatrix(uint64_t seed, int kind)
{
  Dense A = {{{0}}};
  for (int i = 0; i < ORDER; i++) {
    for (int step = kind & ZERO_DIAGONAL ? 1 : 0; step < 4; step++) {
      const int j = (i + step * step) % ORDER;
      A.at[i][j] = (0.5 + RandomUniform(&seed)) * (kind & COMPLEX ? cexp(6 * I * RandomUniform(&seed)) : 1);
      if (step) A.at[j][i] = kind & UNSYMMETRIC ? (step - 2) * RandomUniform(&seed) : A.at[i][j];
    }
  }
  return A;
}

static void AssertInverts(FPSolver solver, const Dense *A, bool lopsided)
{
  Dense exact = *A;
  lapack_int pivots[ORDER];
  assert_int_equal(LAPACKE_zgetrf(LAPACK_ROW_MAJOR, ORDER, ORDER, &exact.at[0][0], ORDER, pivots), 0);
  assert_int_equal(LAPACKE_zgetri(LAPACK_ROW_MAJOR, ORDER, &exact.at[0][0], ORDER, pivots), 0);
  Mat matrix = MatrixOf(PETSC_COMM_WORLD, A, lopsided), inverse;
  MatInfo info;
  assert_ok(FPSolverComputeSelectedInverse(solver, matrix, &inverse) || MatGetInfo(inverse, MAT_GLOBAL_SUM, &info));
  assert_true(info.nz_used == 7 * ORDER);
  assert_at_most(LargestDifference(inverse, &exact), 1e-9);
  assert_ok(MatDestroy(&matrix) || MatDestroy(&inverse));
}

static void EveryKindOfMatrixOnEveryBackEnd(void **state)
{
  (void)state;
  FPSolver solver;
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  for (int backend = FP_BACKEND_AUTO; backend <= FP_BACKEND_DENSE; backend++) {
    assert_ok(FPSolverSetBackend(solver, (FPBackend)backend));
    for (int kind = 0; kind < KINDS; kind++) {
      const Dense A = RandomMatrix(KINDS * backend + kind, kind);
      AssertInverts(solver, &A, kind % 3 == 0);
    }
  }
  assert_ok(FPSolverDestroy(&solver));
}

static void AssertRefusedMatrix(FPSolver solver, const Dense *A, PetscErrorCode code, const char *text)
{
  Mat matrix = MatrixOf(PETSC_COMM_WORLD, A, false), inverse;
  assert_refused(FPSolverComputeSelectedInverse(solver, matrix, &inverse), code, text);
  assert_null(inverse);
  assert_ok(MatDestroy(&matrix));
}

static void ASingularMatrixIsRefusedAndASolvesResultsStay(void **state)
{
  (void)state;
  const Dense H = RandomRing(1, 2, false, 0, 1), regular = RandomMatrix(2, COMPLEX);
  Mat hamiltonian = MatrixOf(PETSC_COMM_WORLD, &H, false), P;
  FPSolver solver;
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver) || FPSolverSetOperators(solver, hamiltonian, NULL));
  assert_ok(FPSolverSetBeta(solver, 5) || FPSolverEvaluate(solver, 0));
  for (int backend = FP_BACKEND_MUMPS; backend <= FP_BACKEND_SELINV; backend++) {
    assert_ok(FPSolverSetBackend(solver, (FPBackend)backend));
    Dense laplacian = {{{0}}}, empty_row = regular, infinite = regular;
    for (int i = 0; i < ORDER; i++) {
      laplacian.at[i][i] = 0.2;
      laplacian.at[i][(i + 1) % ORDER] = laplacian.at[(i + 1) % ORDER][i] = -0.1;
      empty_row.at[5][i] = 0;
    }
    infinite.at[ORDER - 1][0] = INFINITY;
    AssertRefusedMatrix(solver, &laplacian, FP_ERR_NUMERICAL, "singular");
    AssertRefusedMatrix(solver, &empty_row, FP_ERR_NUMERICAL, "singular");
    AssertRefusedMatrix(solver, &infinite, FP_ERR_INPUT, "entry (24, 1)");
    AssertInverts(solver, &regular, false);
  }
  const Exact exact = Diagonalise(&H, NULL, 5, 0, 2);
  assert_ok(FPSolverGetDensityMatrix(solver, 0, &P));
  assert_at_most(LargestDifference(P, &exact.density), 2e-8);
  assert_ok(MatDestroy(&hamiltonian) || FPSolverDestroy(&solver));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(EveryKindOfMatrixOnEveryBackEnd),
                                     cmocka_unit_test(ASingularMatrixIsRefusedAndASolvesResultsStay)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
