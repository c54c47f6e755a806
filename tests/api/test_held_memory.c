/* A second solve is not refused for the memory that the handle holds from the first. */
#include "api/oracle.h"

static double free_bytes;

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name for a replacement */
PetscErrorCode __wrap_MemoryAvailable(MPI_Comm comm, double *bytes)
{
  (void)comm;
  *bytes = free_bytes;
  return 0;
}

static void TheMachineIsFullAfterTheFirstSolve(void **state)
{
  (void)state;
  const Dense S = RandomRing(1, 2, false, 1, 0.1);
  for (int backend = FP_BACKEND_AUTO; backend <= FP_BACKEND_SELINV; backend++) {
    FPSolver solver;
    assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver));
    assert_ok(FPSolverSetBackend(solver, (FPBackend)backend) || FPSolverSetBeta(solver, 20));
    for (int step = 0; step < 3; step++) {
      const Dense H = RandomRing(2 + step, 2, false, 0, 1);
      const Exact exact = Diagonalise(&H, &S, 20, 0.1, 2);
      Mat h = MatrixOf(PETSC_COMM_WORLD, &H, false), s = MatrixOf(PETSC_COMM_WORLD, &S, false), P;
      assert_ok(FPSolverSetOperators(solver, h, s) || FPSolverSetElectrons(solver, exact.electrons));
      free_bytes = step == 1 ? 1e10 : 1000;
      if (step == 0) {
        assert_refused(FPSolverSolve(solver), FP_ERR_MEMORY, "memory");
      } else {
        assert_ok(FPSolverSolve(solver));
        assert_ok(FPSolverGetDensityMatrix(solver, 0, &P));
        assert_at_most(LargestDifference(P, &exact.density), 1e-7);
      }
      assert_ok(MatDestroy(&h) || MatDestroy(&s));
    }
    assert_ok(FPSolverDestroy(&solver));
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TheMachineIsFullAfterTheFirstSolve)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
