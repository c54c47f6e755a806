/* Memory over many solves on one handle. Open MPI leaks by design, so the test counts the project's own allocations
 * and those that go through PETSc. */
#include "api/oracle.h"

/* Blocks from the project's own calls. Volatile, since the compiler takes it that malloc touches no variable. */
static volatile int64_t live_blocks;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
#define COUNTED(name, parameters, arguments, is_new)                                                                   \
  void *__real_##name parameters;                                                                                      \
  void *__wrap_##name parameters                                                                                       \
  {                                                                                                                    \
    live_blocks += (is_new);                                                                                           \
    return __real_##name arguments;                                                                                    \
  }
COUNTED(malloc, (size_t size), (size), 1)
COUNTED(calloc, (size_t count, size_t size), (count, size), 1)
COUNTED(aligned_alloc, (size_t alignment, size_t size), (alignment, size), 1)
COUNTED(realloc, (void *old, size_t size), (old, size), old == NULL)

void __real_free(void *memory);
void __wrap_free(void *memory)
{
  live_blocks -= memory != NULL;
  __real_free(memory);
}
/* NOLINTEND(bugprone-reserved-identifier) */

enum { WARM_UP = 20, SOLVES = 100 };

/* The cycle of ten covers both back ends, both fillings, linear scaling, a refusal and a change of pattern. */
static void SolveOnce(FPSolver solver, Mat H[2], Mat S, int step)
{
  Mat result;
  const bool linear = step % 10 == 9;
  assert_ok(FPSolverSetBackend(solver, step % 10 < 3 ? FP_BACKEND_MUMPS : FP_BACKEND_SELINV));
  assert_ok(FPSolverSetLinearScaling(solver, linear ? PETSC_TRUE : PETSC_FALSE));
  assert_ok(FPSolverSetOperators(solver, H[step % 10 >= 8], step % 10 < 8 ? S : NULL));
  assert_ok(step % 2 ? FPSolverSetChemicalPotential(solver, 1) : FPSolverSetElectrons(solver, 20.5));
  assert_ok(FPSolverSetGap(solver, step % 10 == 5 ? 1 : 0));
  if (step % 10 == 5) {
    assert_refused(FPSolverSolve(solver), FP_ERR_INPUT, "is false");
    return;
  }
  const FPReport *report;
  assert_ok(FPSolverSolve(solver));
  assert_ok(FPSolverGetReport(solver, &report));
  assert_int_equal(report->linear_scaling, linear);
  assert_ok(FPSolverGetEnergyDensityMatrix(solver, 0, &result));
}

static void a_hundred_solves_leak_nothing(void **state)
{
  (void)state;
  const Dense small = RandomRing(1, 2, true, 0, 1), overlap = RandomRing(2, 1, false, 1, 0.25);
  const FPLattice chain = {.dimensions = 1, .extent = {400}, .stagger = 2};
  Mat H[2] = {MatrixOf(PETSC_COMM_WORLD, &small, false)}, S = MatrixOf(PETSC_COMM_WORLD, &overlap, false);
  const int64_t blocks_before = live_blocks;
  FPSolver solver;
  assert_ok(FPLatticeCreateHamiltonian(PETSC_COMM_WORLD, &chain, &H[1]));
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  assert_ok(FPSolverSetBeta(solver, 20));
  assert_ok(FPSolverSetTolerance(solver, 1e-4));
  assert_ok(FPSolverSetComputeEnergyDensity(solver, PETSC_TRUE));
  PetscLogDouble petsc_before = 0, petsc_after;
  for (int step = 0; step < WARM_UP + SOLVES; step++) {
    if (step == WARM_UP) assert_ok(PetscMallocGetCurrentUsage(&petsc_before));
    SolveOnce(solver, H, S, step);
  }
  assert_ok(PetscMallocGetCurrentUsage(&petsc_after));
  assert_true(petsc_before > 0);
  assert_at_most(petsc_after - petsc_before, 0);
  assert_true(live_blocks > blocks_before);
  assert_ok(FPSolverDestroy(&solver));
  assert_int_equal(live_blocks, blocks_before);
  for (int m = 0; m < 2; m++) assert_ok(MatDestroy(&H[m]));
  assert_ok(MatDestroy(&S));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_hundred_solves_leak_nothing)};
  if (PetscOptionsSetValue(NULL, "-malloc_debug", NULL)) return 1;
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
