/* -linear_scaling on one handle, with two channels, as a self-consistent loop uses it. */
#include "linear/solid.h"

#include <fermipole/fermipole.h>
#include <math.h>

enum { SIDE = 5 };
static const double TOLERANCE = 1e-4, WEIGHT[2] = {0.25, 0.75};

/* At this temperature the levels below 0 are full, and the others empty. */
static void AssertDensity(FPSolver solver, int channel, const Solid *solid)
{
  const int n = solid->n;
  double *levels = calloc(n, sizeof *levels);
  double complex *vectors = SolidDiagonalise(solid, levels);
  const PetscScalar *found;
  PetscInt first, last;
  Vec density;
  assert_ok(FPSolverGetDensity(solver, channel, &density));
  assert_ok(VecGetOwnershipRange(density, &first, &last));
  assert_ok(VecGetArrayRead(density, &found));
  for (PetscInt i = first; i < last; i++) {
    double exact = 0;
    for (int j = 0; j < n; j++)
      for (int m = 0; solid->s[j * n + i] != 0 && levels[m] < 0; m++)
        exact += 2 * creal(vectors[i * n + m] * conj(vectors[j * n + m]) * solid->s[j * n + i]);
    assert_at_most(cabs(found[i - first] - exact), 2 * TOLERANCE);
  }
  assert_ok(VecRestoreArrayRead(density, &found));
  free(vectors);
  free(levels);
}

static FPReport Solve(FPSolver solver, const Solid solid[2])
{
  Mat H[2], S[2];
  const FPReport *report;
  for (int c = 0; c < 2; c++) H[c] = SolidMatrix(&solid[c], solid[c].h), S[c] = SolidMatrix(&solid[c], solid[c].s);
  assert_ok(FPSolverSetChannels(solver, 2, H, S, WEIGHT));
  assert_ok(FPSolverSolve(solver));
  assert_ok(FPSolverGetReport(solver, &report));
  assert_true(report->linear_scaling && report->drop_threshold > 0 && report->error_bound <= TOLERANCE);
  for (int c = 0; c < 2; c++) {
    assert_ok(MatDestroy(&H[c]));
    assert_ok(MatDestroy(&S[c]));
  }
  return *report;
}

static void later_steps_reuse_the_blocks_and_survive_a_jump(void **state)
{
  (void)state;
  Solid solid[2] = {SolidCreate(SIDE, false, 1), SolidCreate(SIDE, true, 2)};
  const int n = solid[0].n, filled = (n + 1) / 2;
  FPSolver solver;
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  assert_ok(FPSolverSetLinearScaling(solver, PETSC_TRUE));
  assert_ok(FPSolverSetTolerance(solver, TOLERANCE));
  assert_ok(FPSolverSetTemperature(solver, 1e-3));
  assert_ok(FPSolverSetElectrons(solver, 2 * filled));
  const FPReport cold = Solve(solver, solid);

  for (int k = 0; k < n * n; k++) solid[0].h[k] *= 1.02;
  const FPReport warm = Solve(solver, solid);
  assert_true(cold.analyses == 1 && warm.analyses == 0 && warm.mu == cold.mu);
  assert_true(warm.factorizations < cold.factorizations);
  AssertDensity(solver, 0, &solid[0]);

  solid[1].h[301 * n + 301] = 0.25; /* a level enters the gap that was proved */
  assert_at_most(Solve(solver, solid).gap, warm.gap);
  AssertDensity(solver, 1, &solid[1]);
  assert_ok(FPSolverDestroy(&solver));
  for (int c = 0; c < 2; c++) SolidDestroy(&solid[c]);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(later_steps_reuse_the_blocks_and_survive_a_jump)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
