/* Level counts, dN/dmu and evaluations at a given mu, against diagonalisation. */
#include "api/oracle.h"

#include <lapacke.h>
#include <math.h>

static const double BETA = 30;
static const FPBackend backends[] = {FP_BACKEND_MUMPS, FP_BACKEND_SELINV, FP_BACKEND_DENSE};

typedef struct {
  Dense H, S;
  double level[ORDER];
} Channel;

static Channel RandomChannel(uint64_t seed, bool is_complex)
{
  Channel channel = {RandomRing(seed, 2, is_complex, 0, 1), RandomRing(seed + 100, 2, is_complex, 1, 0.2), {0}};
  Dense h = channel.H, s = channel.S;
  assert_int_equal(
      LAPACKE_zhegv(LAPACK_ROW_MAJOR, 1, 'N', 'L', ORDER, &h.at[0][0], ORDER, &s.at[0][0], ORDER, channel.level), 0);
  return channel;
}

static FPSolver SolverOn(int count, const Dense *const H[], const Dense *const S[], const double *weights,
                         FPBackend backend)
{
  FPSolver solver;
  Mat h[2], s[2] = {NULL};
  for (int c = 0; c < count; c++) {
    h[c] = MatrixOf(PETSC_COMM_WORLD, H[c], false);
    if (S) s[c] = MatrixOf(PETSC_COMM_WORLD, S[c], false);
  }
  assert_ok(FPSolverCreate(PETSC_COMM_WORLD, &solver));
  assert_ok(FPSolverSetChannels(solver, count, h, s, weights));
  assert_ok(FPSolverSetBackend(solver, backend));
  for (int c = 0; c < count; c++) assert_ok(MatDestroy(&h[c]) || MatDestroy(&s[c]));
  return solver;
}

static void CountsAndDerivativesAreWeightedSumsOverLevels(void **state)
{
  (void)state;
  enum { SHIFTS = 9 };
  const double weights[] = {0.25, 1.5}, spin = 1;
  for (int trial = 0; trial < 5; trial++) {
    const Channel a = RandomChannel(trial, trial % 2), b = RandomChannel(trial + 9, false);
    FPSolver solver =
        SolverOn(2, (const Dense *[]){&a.H, &b.H}, (const Dense *[]){&a.S, &b.S}, weights, backends[trial % 3]);
    const double shift[SHIFTS] = {0.3, -1e9, a.level[7] + 1e-7, a.level[7] - 1e-7, -1, 1e9, 2, 0.3, -4};
    double below[SHIFTS], derivative;
    assert_ok(FPSolverCountLevels(solver, SHIFTS, shift, below));
    assert_ok(FPSolverSetBeta(solver, BETA) || FPSolverSetSpinDegeneracy(solver, spin));
    for (int j = 0; j < SHIFTS; j++) {
      double count = 0, slope = 0;
      for (int m = 0; m < 2 * ORDER; m++) {
        const double x = BETA * ((m % 2 ? &b : &a)->level[m / 2] - shift[j]);
        count += weights[m % 2] * (x < 0);
        slope += weights[m % 2] * spin * BETA / (2 + 2 * cosh(x));
      }
      assert_true(below[j] == count);
      assert_ok(FPSolverComputeElectronDerivative(solver, shift[j], &derivative));
      assert_at_most(fabs(derivative - slope), 4e-9 * spin * BETA * ORDER * (weights[0] + weights[1]));
    }
    assert_ok(FPSolverDestroy(&solver));
  }
}

/* All levels coincide, so their errors add up and show the approximation's own. */
static void DerivativeOfOneLevelIsWithinItsBound(void **state)
{
  (void)state;
  const Dense H = RandomRing(0, 0, false, 1, 0);
  FPSolver solver = SolverOn(1, (const Dense *[]){&H}, NULL, NULL, FP_BACKEND_SELINV);
  assert_ok(FPSolverSetBeta(solver, 1) || FPSolverSetReuseOperators(solver, PETSC_TRUE));
  for (int step = -10; step < 40; step++) {
    const double x = sinh(0.17 * step);
    double derivative;
    assert_ok(FPSolverComputeElectronDerivative(solver, 1 - x, &derivative));
    assert_at_most(fabs(derivative / (2 * ORDER) - 1 / (2 + 2 * cosh(x))), 4e-9);
  }
  assert_ok(FPSolverDestroy(&solver));
}

/* The levels are 2 cos(2 pi m / 24), and the diagonal is zero. */
static void ALevelOnAShiftIsNotBelowIt(void **state)
{
  (void)state;
  Dense H = {{{0}}};
  for (int i = 0; i < ORDER; i++) H.at[i][(i + 1) % ORDER] = H.at[(i + 1) % ORDER][i] = 1;
  for (int b = 0; b < 2; b++) {
    FPSolver solver = SolverOn(1, (const Dense *[]){&H}, NULL, NULL, backends[b]);
    double below[4];
    assert_ok(FPSolverCountLevels(solver, 4, (double[]){-2, 0, 1, 2}, below));
    assert_true(below[0] == 0 && below[1] == 11 && below[2] == 15 && below[3] == 23);
    assert_ok(FPSolverCountLevels(solver, 0, NULL, NULL));
    assert_refused(FPSolverCountLevels(solver, 1, (double[]){NAN}, below), FP_ERR_INPUT, "not finite");
    assert_refused(FPSolverComputeElectronDerivative(solver, 0, below), FP_ERR_INPUT, "temperature");
    assert_ok(FPSolverDestroy(&solver));
  }
}

static void AssertSolvedAt(FPSolver solver, const Channel *channel, double mu)
{
  const Exact exact = Diagonalise(&channel->H, &channel->S, BETA, mu, 2);
  const FPReport *report;
  Mat P = NULL;
  assert_ok(FPSolverGetReport(solver, &report) || FPSolverGetDensityMatrix(solver, 0, &P));
  assert_at_most(fabs(report->mu - mu), 1e-7);
  assert_at_most(LargestDifference(P, &exact.density), 1e-7);
}

static void EvaluationsReuseThePencilAndKeepTheFilling(void **state)
{
  (void)state;
  const Channel first = RandomChannel(5, true), second = RandomChannel(6, true);
  FPSolver solver = SolverOn(1, (const Dense *[]){&first.H}, (const Dense *[]){&first.S}, NULL, FP_BACKEND_AUTO);
  const double filled_to = first.level[9];
  const FPReport *report;
  assert_ok(FPSolverSetReuseOperators(solver, PETSC_TRUE) || FPSolverSetBeta(solver, BETA));
  assert_ok(FPSolverSetElectrons(solver, Diagonalise(&first.H, &first.S, BETA, filled_to, 2).electrons));
  for (int step = 0; step < 2; step++) {
    assert_ok(FPSolverEvaluate(solver, 0.5 * step) || FPSolverGetReport(solver, &report));
    AssertSolvedAt(solver, &first, 0.5 * step);
    assert_int_equal(report->seconds[FP_PHASE_ASSEMBLE] > 0, step == 0);
  }
  assert_refused(FPSolverEvaluate(solver, NAN), FP_ERR_INPUT, "mu");
  assert_ok(FPSolverSolve(solver));
  AssertSolvedAt(solver, &first, filled_to);

  Mat H = MatrixOf(PETSC_COMM_WORLD, &second.H, false), S = MatrixOf(PETSC_COMM_WORLD, &second.S, false);
  assert_ok(FPSolverSetOperators(solver, H, S) || FPSolverEvaluate(solver, 0.1));
  AssertSolvedAt(solver, &second, 0.1);
  assert_ok(MatDestroy(&H) || MatDestroy(&S) || FPSolverDestroy(&solver));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(CountsAndDerivativesAreWeightedSumsOverLevels),
                                     cmocka_unit_test(DerivativeOfOneLevelIsWithinItsBound),
                                     cmocka_unit_test(ALevelOnAShiftIsNotBelowIt),
                                     cmocka_unit_test(EvaluationsReuseThePencilAndKeepTheFilling)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
