/* The search for mu on diagonal matrices, whose answers are sums over their entries. Seeded. */
#include "support/parallel.h"

#include <fermipole/fermipole.h>
#include <math.h>

enum { MOST_LEVELS = 300 };

/* Bands with gaps of every size between them, some of them flat, and sometimes a far level at each end. */
static int RandomLevels(uint64_t *seed, double level[MOST_LEVELS])
{
  const int count = 1 + (int)(MOST_LEVELS * pow(RandomUniform(seed), 2));
  double energy = 4 * RandomUniform(seed) - 2, spacing = 0;
  for (int i = 0; i < count; i++) {
    if (i == 0 || RandomUniform(seed) < 0.05) {
      energy += pow(10, -4 * RandomUniform(seed));
      spacing = RandomUniform(seed) < 0.3 ? 0 : pow(10, -1 - 4 * RandomUniform(seed));
    }
    level[i] = energy += spacing * RandomUniform(seed);
  }
  if (RandomUniform(seed) < 0.2) level[0] -= 60;
  if (RandomUniform(seed) < 0.2) level[count - 1] += 500;
  return count;
}

static Mat Diagonal(const double level[], int count)
{
  Mat H;
  assert_ok(MatCreateSeqAIJ(PETSC_COMM_SELF, count, count, 1, NULL, &H));
  for (PetscInt i = 0; i < count; i++) assert_ok(MatSetValue(H, i, i, level[i], INSERT_VALUES));
  assert_ok(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
  assert_ok(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
  return H;
}

static void every_occupation_and_the_count_are_within_tolerance(void **state)
{
  (void)state;
  uint64_t seed = 2009;
  FPSolver solver; /* one handle, so that each search starts from the last case's mu */
  assert_ok(FPSolverCreate(PETSC_COMM_SELF, &solver));
  assert_ok(FPSolverSetBackend(solver, FP_BACKEND_SELINV));
  assert_ok(FPSolverSetSpinDegeneracy(solver, 1));
  for (int trial = 0; trial < 400; trial++) {
    double level[MOST_LEVELS];
    const int count = RandomLevels(&seed, level);
    const double beta = pow(10, 6 * RandomUniform(&seed) - 1), tolerance = pow(10, -3 - 7.5 * RandomUniform(&seed));
    double electrons = count * RandomUniform(&seed);
    if (trial % 3) electrons = round(electrons);
    if (trial % 3 == 2) electrons = fmin(electrons + pow(10, -8 * RandomUniform(&seed)), count);
    Mat H = Diagonal(level, count), S = NULL;
    if (trial % 4 == 0) { /* the identity as an overlap forbids constant terms */
      S = Diagonal((double[MOST_LEVELS]){0}, count);
      assert_ok(MatShift(S, 1));
    }
    assert_ok(FPSolverSetOperators(solver, H, S));
    assert_ok(FPSolverSetBeta(solver, beta));
    assert_ok(FPSolverSetTolerance(solver, tolerance));
    assert_ok(FPSolverSetElectrons(solver, electrons));
    assert_ok(FPSolverSolve(solver));

    const FPReport *report;
    Vec density;
    const PetscScalar *found;
    assert_ok(FPSolverGetReport(solver, &report));
    assert_ok(FPSolverGetDensity(solver, 0, &density));
    assert_ok(VecGetArrayRead(density, &found));
    const double rounding_of_mu = 1e-16 * beta * fabs(report->mu);
    double entropy = 0;
    for (int i = 0; i < count; i++) {
      const double x = beta * (level[i] - report->mu), small = exp(-fabs(x));
      assert_at_most(fabs(creal(found[i]) - 1 / (1 + exp(x))), tolerance + rounding_of_mu);
      entropy += log1p(small) + fabs(x) * small / (1 + small);
    }
    assert_at_most(fabs(report->electrons - electrons), count * tolerance);
    assert_at_most(fabs(report->entropy - entropy), count * 300 * tolerance);
    assert_ok(VecRestoreArrayRead(density, &found));
    assert_ok(MatDestroy(&H));
    assert_ok(MatDestroy(&S));
  }
  assert_ok(FPSolverDestroy(&solver));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_occupation_and_the_count_are_within_tolerance)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
