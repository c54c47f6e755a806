/* The sequences of calls of CP2K, ABACUS and SIESTA, against diagonalisation. Each retrieves on its first group
 * alone, while the others wait. */
#include "pexsi/host.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

static void AssertRetrieves(PPEXSIPlan plan, MPI_Comm comm, const System *system, const Columns *columns,
                            const Answer *answer, double mu)
{
  double DM[MOST], EDM[MOST], FDM[MOST], band_energy, edm_energy, free_energy;
  if (columns->in_first_group) {
    assert_done((system->is_complex ? PPEXSIRetrieveComplexDFTMatrix : PPEXSIRetrieveRealDFTMatrix)(
        plan, DM, EDM, FDM, &band_energy, &edm_energy, &free_energy, &info));
    assert_at_most(LargestError(columns, DM, &answer->density), BOUND);
    assert_at_most(LargestError(columns, EDM, &answer->energy), BOUND);
    assert_at_most(fabs(band_energy - answer->band_energy) + fabs(edm_energy - answer->band_energy), BOUND);
    assert_at_most(fabs(free_energy - answer->free_energy), BOUND);
  }
  assert_at_most(fabs(TraceWith(columns, comm, FDM, &system->S) + mu * answer->electrons - answer->free_energy), BOUND);
}

/* The bracket is fed back while the levels move far beyond it, the spin is not read, and the pattern grows. */
static void Cp2kKeepsOnePlan(void **state)
{
  (void)state;
  PPEXSIOptions options = HostOptions();
  PPEXSIPlan plan;
  options.spin = 1, options.numPole = 0, options.deltaE = 0, options.numElectronPEXSITolerance = 1e-10;
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 2, 1, 0, &info));
  for (int step = 0; step < 3; step++) {
    const System system = RandomSystem(1, 2 + step / 2, false, true, -0.7 * step);
    const Columns columns = ColumnsOf(&system, MPI_COMM_WORLD, 2);
    const double exact_mu = 0.03 - 0.7 * step;
    const Answer answer = AnswerAt(&system, exact_mu, 2);
    double mu, electrons;
    int rounds, evaluations;
    LoadSystem(plan, &options, &system, &columns);
    assert_done(PPEXSIDFTDriver(plan, options, answer.electrons, &mu, &electrons, &options.muMin0, &options.muMax0,
                                &rounds, &evaluations, &info));
    assert_at_most(fabs(mu - exact_mu), BOUND);
    assert_at_most(fabs(electrons - answer.electrons), options.numElectronPEXSITolerance);
    assert_true(options.muMin0 < mu && mu < options.muMax0 && evaluations >= 1);
    options.mu0 = mu;
    AssertRetrieves(plan, MPI_COMM_WORLD, &system, &columns, &answer, mu);
  }
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

static void AbacusMakesAPlanEachStep(void **state)
{
  (void)state;
  const char *const settings[] = {"-backend mumps", "-backend selinv -ranks_per_pole 2", "-linear_scaling"};
  const int grids[][2] = {{1, 1}, {2, 2}, {1, 2}};
  PPEXSIOptions options = HostOptions();
  options.spin = 1;
  for (int step = 0; step < 3; step++) {
    const System system = RandomSystem(2 + step, 3, false, step > 0, 0);
    const Columns columns = ColumnsOf(&system, MPI_COMM_WORLD, grids[step][0] * grids[step][1]);
    const Answer answer = AnswerAt(&system, 0.05, 1);
    double mu, electrons;
    int rounds;
    PPEXSIPlan plan;
    setenv("FERMIPOLE_OPTIONS", settings[step], 1);
    assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, grids[step][0], grids[step][1], -1, &info));
    LoadSystem(plan, &options, &system, &columns);
    assert_done(PPEXSIDFTDriver2(plan, &options, answer.electrons, &mu, &electrons, &rounds, &info));
    assert_at_most(fabs(mu - 0.05) + fabs(options.mu0 - 0.05), BOUND);
    AssertRetrieves(plan, MPI_COMM_WORLD, &system, &columns, &answer, mu);
    assert_done(PPEXSIPlanFinalize(plan, &info));
  }
}

/* mu is in the middle of the default bracket, as ELSI's single point would be, but this caller means it. */
static void AKPointAtAGivenMuMayComeTransposed(void **state)
{
  (void)state;
  const System system = RandomSystem(7, 2, true, true, 0);
  const Columns columns = ColumnsOf(&system, MPI_COMM_WORLD, 2);
  PPEXSIOptions options = HostOptions();
  Answer answer = AnswerAt(&system, 0, 2);
  PPEXSIPlan plan;
  options.nPoints = 1;
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 1, 2, -1, &info));
  LoadSystem(plan, &options, &system, &columns);
  double electrons, slope, DM[MOST], energy;
  assert_done(PPEXSICalculateFermiOperatorComplex(plan, options, 0, 3, &electrons, &slope, &info));
  assert_at_most(fabs(electrons - answer.electrons) + KT * fabs(slope - answer.slope), BOUND);
  AssertRetrieves(plan, MPI_COMM_WORLD, &system, &columns, &answer, 0);

  options.transpose = 1;
  assert_done(PPEXSICalculateFermiOperatorComplex(plan, options, 0, 3, &electrons, &slope, &info));
  assert_done(PPEXSIRetrieveComplexDM(plan, DM, &energy, &info));
  Square transposed;
  for (int k = 0; k < N * N; k++) transposed.at[k / N][k % N] = answer.density.at[k % N][k / N];
  assert_at_most(LargestError(&columns, DM, &transposed), BOUND);
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

/* Each spin has a plan, whose counts are for two electrons a level. Newton's method finds their common mu. */
static void SiestaSearchesOverTwoSpins(void **state)
{
  (void)state;
  const int spin = WorldRank() / 2;
  const double exact_mu = -0.04, shifts[] = {-1, 0.02, -0.1};
  MPI_Comm comm;
  MPI_Comm_split(MPI_COMM_WORLD, spin, 0, &comm);
  const System system = RandomSystem(8, 2, false, true, 0.03 * spin);
  const Columns columns = ColumnsOf(&system, comm, 1 + spin);
  const PPEXSIOptions options = HostOptions();
  const Answer answer = AnswerAt(&system, exact_mu, 2);
  PPEXSIPlan plan;
  double below[3], mu = exact_mu + 0.002, last_mu = mu;
  assert_done(plan = PPEXSIPlanInitialize(comm, 1, 1 + spin, -1, &info));
  LoadSystem(plan, &options, &system, &columns);
  assert_done(PPEXSIInertiaCountRealSymmetricMatrix(plan, options, 3, shifts, below, &info));
  for (int j = 0; j < 3; j++) assert_true(below[j] == LevelsBelow(&system, shifts[j]));
  for (int step = 0; step < 4; step++) {
    double sums[2];
    assert_done(PPEXSICalculateFermiOperatorReal(plan, options, mu, 0, &sums[0], &sums[1], &info));
    assert_at_most(KT * fabs(sums[1] - AnswerAt(&system, mu, 2).slope), BOUND);
    sums[0] -= answer.electrons;
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    last_mu = mu;
    mu -= sums[0] / sums[1];
  }
  AssertRetrieves(plan, comm, &system, &columns, &answer, last_mu);
  assert_done(PPEXSIPlanFinalize(plan, &info));
  MPI_Comm_free(&comm);
}

static void SiestaInvertsOnItsFirstGroupAlone(void **state)
{
  (void)state;
  const PPEXSIOptions options = HostOptions();
  PPEXSIPlan plan;
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 2, 1, -1, &info));
  for (int reach = 2; reach <= 3; reach++) {
    const System system = RandomSystem(9, reach, false, true, 0);
    Columns columns = ColumnsOf(&system, MPI_COMM_WORLD, 2);
    LoadSystem(plan, &options, &system, &columns);
    assert_done(PPEXSISymbolicFactorizeComplexSymmetricMatrix(plan, options, &info));
    Square shifted;
    double A[MOST], inverse[MOST];
    lapack_int pivots[N];
    for (int k = 0; k < N * N; k++)
      shifted.at[k / N][k % N] = system.H.at[k / N][k % N] - (0.1 + 0.01 * I) * system.S.at[k / N][k % N];
    columns.width = 2;
    Pack(&columns, &shifted, A);
    assert_int_equal(LAPACKE_zgetrf(LAPACK_COL_MAJOR, N, N, shifted.at[0], N, pivots), 0);
    assert_int_equal(LAPACKE_zgetri(LAPACK_COL_MAJOR, N, shifted.at[0], N, pivots), 0);
    if (columns.in_first_group) {
      assert_done(PPEXSISelInvComplexSymmetricMatrix(plan, options, A, inverse, &info));
      assert_at_most(LargestError(&columns, inverse, &shifted), 1e-10);
    }
    MPI_Barrier(MPI_COMM_WORLD);
  }
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

/* With fewer columns than ranks in a group, the last rank holds them all. The levels are -1 and 1. */
static void RanksMayHaveNoColumns(void **state)
{
  (void)state;
  PPEXSIOptions options = HostOptions();
  const int count = WorldRank() == 3 ? 2 : 0;
  PPEXSIPlan plan;
  assert_done(plan = PPEXSIPlanInitialize(MPI_COMM_WORLD, 2, 2, -1, &info));
  assert_done(PPEXSILoadRealHSMatrix(plan, options, 2, 2, count, count, (int[]){1, 2, 3}, (int[]){2, 1},
                                     (double[]){1, 1}, 1, NULL, &info));
  for (int target = 0; target <= 4; target++) {
    double mu, electrons, DM[2] = {0}, energy;
    int rounds;
    assert_done(PPEXSIDFTDriver2(plan, &options, target, &mu, &electrons, &rounds, &info));
    assert_done(PPEXSIRetrieveRealDM(plan, DM, &energy, &info));
    assert_at_most(fabs(energy - (abs(target - 2) - 2)) + fabs(DM[1] - count * energy / 4), BOUND);
  }
  assert_done(PPEXSIPlanFinalize(plan, &info));
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(Cp2kKeepsOnePlan),
                                     cmocka_unit_test(AbacusMakesAPlanEachStep),
                                     cmocka_unit_test(AKPointAtAGivenMuMayComeTransposed),
                                     cmocka_unit_test(SiestaSearchesOverTwoSpins),
                                     cmocka_unit_test(SiestaInvertsOnItsFirstGroupAlone),
                                     cmocka_unit_test(RanksMayHaveNoColumns)};
  return RunHostTests(tests, sizeof tests / sizeof *tests);
}
