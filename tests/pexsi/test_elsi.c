/* ELSI's sequence of calls, with its search for mu, against diagonalisation. */
#include "pexsi/elsi_rules.h"
#include "pexsi/host.h"

#include "bindings/pexsi/module_entries.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  MPI_Comm comm, among_points;
  int points, point;
  double weight; /* of this plan's k-point */
  PPEXSIPlan plan;
  PPEXSIOptions options;
  Columns columns;
  double own_electrons, mu[MOST_POINTS], electrons[MOST_POINTS]; /* of the last step */
} Elsi;

typedef PPEXSIPlan (*Initialize)(const MPI_Fint *comm, int rows, int columns, int log_index, int *info);

static Elsi StartBy(Initialize MakePlan, MPI_Comm comm, int places, int points, double weight)
{
  int rank, size;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &size);
  Elsi elsi = {.comm = comm, .points = points, .point = rank / (size / points), .weight = weight};
  elsi.options = HostOptions();
  elsi.options.nPoints = points;
  elsi.options.ordering = 1;
  MPI_Comm_split(comm, rank % (size / points), rank, &elsi.among_points);
  const MPI_Fint handle = MPI_Comm_c2f(comm);
  assert_done(elsi.plan = MakePlan(&handle, 1, places, -1, &info));
  return elsi;
}

static Elsi Start(MPI_Comm comm, int places, int points, double weight)
{
  return StartBy(f_ppexsi_plan_initialize, comm, places, points, weight);
}

static void Finish(Elsi *elsi)
{
  assert_done(PPEXSIPlanFinalize(elsi->plan, &info));
  MPI_Comm_free(&elsi->among_points);
}

static void Load(Elsi *elsi, const System *system, int places)
{
  const double shifts[] = {-10, -0.2, -0.05, 0.1, 10};
  double below[5];
  elsi->columns = ColumnsOf(system, elsi->comm, places);
  LoadSystem(elsi->plan, &elsi->options, system, &elsi->columns);
  assert_done(PPEXSISymbolicFactorizeComplexSymmetricMatrix(elsi->plan, elsi->options, &info));
  if (system->is_complex) {
    assert_done(PPEXSISymbolicFactorizeComplexUnsymmetricMatrix(elsi->plan, elsi->options, NULL, &info));
    assert_done(PPEXSIInertiaCountComplexMatrix(elsi->plan, elsi->options, 5, shifts, below, &info));
  } else {
    assert_done(PPEXSISymbolicFactorizeRealSymmetricMatrix(elsi->plan, elsi->options, &info));
    assert_done(PPEXSIInertiaCountRealMatrix(elsi->plan, elsi->options, 5, shifts, below, &info));
  }
  for (int j = 0; j < 5; j++) assert_true(below[j] == LevelsBelow(system, shifts[j]));
}

/* The rounds of inertia counts, as a host that is compiled against our module makes them. */
static void Narrow(Elsi *elsi, double target)
{
  PPEXSIOptions *options = &elsi->options;
  double shifts[SHIFTS], sum[SHIFTS];
  int place;
  MPI_Comm_rank(elsi->comm, &place);
  for (int round = 0; ElsiAsks(options, round, shifts); round++) {
    if (elsi->columns.width == 2)
      assert_done(fermipole_pexsi_count_complex(elsi->plan, *options, SHIFTS, shifts, sum, &info));
    else
      assert_done(fermipole_pexsi_count_real(elsi->plan, *options, SHIFTS, shifts, sum, &info));
    for (int i = 0; i < SHIFTS; i++) sum[i] *= place ? 0 : options->spin * elsi->weight;
    MPI_Allreduce(MPI_IN_PLACE, sum, SHIFTS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (!ElsiNarrows(options, shifts, sum, target, N * options->spin)) break;
  }
}

/* Each point tries its mu, and the counts are summed over the k-points of the job. */
static void Try(Elsi *elsi, double target)
{
  const PPEXSIOptions options = elsi->options;
  double own, slope, counts[MOST_POINTS] = {0};
  for (int i = 0; i < elsi->points; i++) elsi->mu[i] = ElsiPoint(&options, i);
  const double mu = elsi->mu[elsi->point];
  if (elsi->columns.width == 2)
    assert_done(PPEXSICalculateFermiOperatorComplex(elsi->plan, options, mu, target, &own, &slope, &info));
  else
    assert_done(PPEXSICalculateFermiOperatorReal3(elsi->plan, options, target, &mu, &own, &info));
  int place;
  elsi->own_electrons = own;
  MPI_Comm_rank(elsi->comm, &place);
  counts[elsi->point] = elsi->weight * own;
  MPI_Allreduce(MPI_IN_PLACE, counts, elsi->points, MPI_DOUBLE, MPI_SUM, elsi->among_points);
  if (place) memset(counts, 0, sizeof counts);
  MPI_Allreduce(counts, elsi->electrons, elsi->points, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

typedef struct {
  double mu, free_energy, DM[MOST], EDM[MOST];
} Step;

static Step RunStep(Elsi *elsi, const System *system, double target)
{
  Step step = {0};
  double FDM[MOST] = {0}, factors[MOST_POINTS], energy;
  Try(elsi, target);
  step.mu = ElsiInterpolates(&elsi->options, elsi->electrons, target, factors);
  const double factor = elsi->points == 1 ? target / elsi->own_electrons : factors[elsi->point];
  if (system->is_complex) {
    assert_done(PPEXSIRetrieveComplexFDM(elsi->plan, elsi->options, FDM, &energy, &info));
    assert_done(PPEXSIRetrieveComplexDM(elsi->plan, step.DM, &energy, &info));
    assert_done(PPEXSIRetrieveComplexEDM(elsi->plan, elsi->options, step.EDM, &energy, &info));
  } else {
    assert_done(PPEXSIRetrieveRealFDM(elsi->plan, elsi->options, FDM, &energy, &info));
    assert_done(PPEXSIRetrieveRealDM(elsi->plan, step.DM, &energy, &info));
    assert_done(PPEXSIRetrieveRealEDM(elsi->plan, elsi->options, step.EDM, &energy, &info));
  }
  double *matrices[] = {FDM, step.DM, step.EDM};
  for (int m = 0; m < 3; m++) {
    for (int k = 0; k < MOST; k++) matrices[m][k] *= factor;
    MPI_Allreduce(MPI_IN_PLACE, matrices[m], MOST, MPI_DOUBLE, MPI_SUM, elsi->among_points);
  }
  step.free_energy = TraceWith(&elsi->columns, elsi->comm, FDM, &system->S) + step.mu * target;
  return step;
}

static void AssertMatrices(const Elsi *elsi, const Step *step, const Answer *answer)
{
  assert_at_most(LargestError(&elsi->columns, step->DM, &answer->density), BOUND);
  assert_at_most(LargestError(&elsi->columns, step->EDM, &answer->energy), BOUND);
}

/* The brackets hold mu, miss it, have shrunk to almost nothing on either side of it, and have shrunk to nothing. */
static void EveryStepIsExactWhateverTheBracket(void **state)
{
  (void)state;
  const double mu = 0.013,
               brackets[][2] = {{-0.1, 0.2}, {0.1, 0.15}, {0.01, 0.01 + 1e-13}, {0.02, 0.02 + 1e-13}, {0, 0}};
  const int layouts[][2] = {{1, 1}, {2, 2}, {1, 4}, {1, 2}}; /* ranks in a group, and points */
  for (int trial = 0; trial < (WorldSize() == 1 ? 2 : 3); trial++) {
    const int *layout = layouts[WorldSize() == 1 ? 0 : trial + 1];
    Elsi elsi = Start(MPI_COMM_WORLD, layout[0], layout[1], 1);
    elsi.options.spin = trial < 2 ? 2 : 1;
    for (int b = 0; b < 5; b++) {
      const System system = RandomSystem(10 * trial + b, b < 3 ? 2 : 3, trial % 2, trial < 2, 0);
      const Answer answer = AnswerAt(&system, mu, elsi.options.spin);
      Load(&elsi, &system, layout[0]);
      elsi.options.muMin0 = brackets[b][0], elsi.options.muMax0 = brackets[b][1];
      const Step step = RunStep(&elsi, &system, answer.electrons);
      AssertMatrices(&elsi, &step, &answer);
      assert_at_most(fabs(step.free_energy - answer.free_energy), BOUND);
      if (elsi.points > 1 && b < 4) assert_at_most(fabs(step.mu - mu), BOUND);
      if (b == 0) assert_true(elsi.options.muMin0 < mu && mu < elsi.options.muMax0);
      if (b == 0) assert_at_most(elsi.options.muMax0 - elsi.options.muMin0, 0.151);
    }
    Finish(&elsi);
  }
}

/* Without our module, a plan for each k-point answers at the mu that it is given. */
static void KPointsConvergeAlongTheLoop(void **state)
{
  (void)state;
  if (WorldSize() < 4) return;
  const int k = WorldRank() / 2;
  const double weights[] = {0.25, 0.75}, mu = -0.021;
  MPI_Comm comm;
  MPI_Comm_split(MPI_COMM_WORLD, k, 0, &comm);
  const System systems[] = {RandomSystem(50, 2, true, true, 0), RandomSystem(51, 2, true, true, 0)};
  const Answer answers[] = {AnswerAt(&systems[0], mu, 2), AnswerAt(&systems[1], mu, 2)};
  Elsi elsi = Start(comm, 1, 2, weights[k]);
  elsi.options.muMin0 = mu - 2e-4, elsi.options.muMax0 = mu + 3e-4;
  Load(&elsi, &systems[k], 1);
  Step step;
  for (int round = 0; round < 4; round++) {
    step = RunStep(&elsi, &systems[k], weights[0] * answers[0].electrons + weights[1] * answers[1].electrons);
    for (int i = 0; i < 2; i++) {
      const double expected = weights[0] * AnswerAt(&systems[0], elsi.mu[i], 2).electrons +
                              weights[1] * AnswerAt(&systems[1], elsi.mu[i], 2).electrons;
      assert_at_most(fabs(elsi.electrons[i] - expected), BOUND);
    }
  }
  assert_at_most(fabs(step.mu - mu), BOUND);
  AssertMatrices(&elsi, &step, &answers[k]);
  Finish(&elsi);
  MPI_Comm_free(&comm);
}

/* Two spins on two k-points with one point each, and then two k-points with two. The levels jump from step to step. */
static void PlansThatKnowTheirWeightsAreSteeredTogether(void **state)
{
  (void)state;
  const double weights[][4] = {{1.0 / 3, 2.0 / 3, 1.0 / 3, 2.0 / 3}, {0.25, 0.75}};
  for (int points = 1; points <= 2 && WorldSize() == 4; points++) {
    const int own = WorldRank() / points;
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, own, 0, &comm);
    setenv("FERMIPOLE_OPTIONS", points == 1 ? "-weights 1/3,2/3,1/3,2/3" : "-backend selinv -weights 0.25,.75", 1);
    Elsi elsi = Start(comm, 1, points, weights[points - 1][own]);
    elsi.options.spin = points;
    for (int round = 0; round < 2; round++) {
      const double mu = 0.4 * round + 0.02;
      const System system = RandomSystem(70 + own, 2, true, true, 0.4 * round);
      const Answer answer = AnswerAt(&system, mu, points);
      double target = elsi.weight * answer.electrons / points;
      MPI_Allreduce(MPI_IN_PLACE, &target, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
      elsi.options.muMin0 = -0.1, elsi.options.muMax0 = round ? -0.1 + 1e-12 : -0.05;
      Load(&elsi, &system, 1);
      const Step step = RunStep(&elsi, &system, target);
      AssertMatrices(&elsi, &step, &answer);
      assert_at_most(fabs(step.free_energy - answer.free_energy), BOUND);
      if (points == 2 && round == 0) assert_at_most(fabs(step.mu - mu), BOUND);
    }
    Finish(&elsi);
    MPI_Comm_free(&comm);
  }
}

/* One step of plans that know nothing of each other, for the electrons that they have at this mu. */
static void AssertStepIsExact(Elsi *elsi, const System *system, double mu, double kT, bool is_in_gap)
{
  const Answer answer = AnswerAtTemperature(system, mu, elsi->options.spin, kT);
  double target = elsi->weight * answer.electrons / elsi->points;
  MPI_Allreduce(MPI_IN_PLACE, &target, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  elsi->options.temperature = kT;
  elsi->columns = ColumnsOf(system, elsi->comm, 1);
  LoadSystem(elsi->plan, &elsi->options, system, &elsi->columns);
  Narrow(elsi, target);
  const Step step = RunStep(elsi, system, target);
  AssertMatrices(elsi, &step, &answer);
  assert_at_most(fabs(step.free_energy - answer.free_energy), BOUND);
  if (!is_in_gap && elsi->points > 1) assert_at_most(fabs(step.mu - mu), BOUND);
}

/* Two k-points, and then two spins. The levels jump, stay and creep. Like DFTB+, the host moves its bracket the wrong
 * way, which loses mu. */
static void PlansAgreeOnMuThroughTheCounts(void **state)
{
  (void)state;
  const double potentials[] = {0, 0.9, 0.9, 0.9 + 1e-5};
  const int own = WorldRank() / 2;
  for (int spins = 1; spins <= 2 && WorldSize() == 4; spins++) {
    const double kT = spins == 1 ? KT : 1e-4;
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, own, 0, &comm);
    if (spins == 2) setenv("FERMIPOLE_OPTIONS", "-backend dense", 1);
    Elsi elsi = StartBy(fermipole_pexsi_plan_initialize, comm, 1, 2, spins == 2 ? 1 : (1 + own) / 3.0);
    elsi.options.spin = 3 - spins;
    const double mu = RandomSystem(80, 2, spins == 1, true, 0).level[7] + 0.7 * kT;
    for (int step = 0; step < 2 * spins; step++) {
      const System system = RandomSystem(80 + own, 2, spins == 1, true, potentials[step]);
      const double change = step ? potentials[step] - potentials[step - 1] : 0;
      elsi.options.muMin0 -= change, elsi.options.muMax0 -= change;
      AssertStepIsExact(&elsi, &system, mu + potentials[step], kT, false);
    }
    Finish(&elsi);
    MPI_Comm_free(&comm);
  }
}

/* Two spins on two k-points with one point each. The bracket starts beside the gap. */
static void OnePointServesInAGap(void **state)
{
  (void)state;
  if (WorldSize() < 4) return;
  setenv("FERMIPOLE_OPTIONS", "-backend dense", 1);
  Elsi elsi = StartBy(fermipole_pexsi_plan_initialize, MPI_COMM_SELF, 1, 1, (1 + WorldRank() % 2) / 3.0);
  elsi.options.spin = 1, elsi.options.muMin0 = -3, elsi.options.muMax0 = -2;
  for (int step = 0; step < 2; step++) {
    const System system = RandomSystem(90, 2, true, true, 0.3 * step + 1e-4 * WorldRank());
    const double *edge = system.level + 8;
    AssertStepIsExact(&elsi, &system, (edge[0] + edge[1]) / 2, (edge[1] - edge[0]) / 200, true);
  }
  Finish(&elsi);
}

/* A bracket too narrow for any counts; more electrons than there is room for; one point for a metal. */
static void PlansThatCannotAgreeSaySo(void **state)
{
  (void)state;
  const System system = RandomSystem(95, 2, false, true, 0);
  setenv("FERMIPOLE_OPTIONS", "-backend dense", 1);
  for (int trial = 0; trial < 3 && WorldSize() == 4; trial++) {
    Elsi elsi = StartBy(fermipole_pexsi_plan_initialize, MPI_COMM_SELF, 1, 1, 0.25);
    const double target = trial == 1 ? 2 * N + 1 : 9.3;
    double electrons;
    int info = 0;
    elsi.options.temperature = 1e-4;
    if (trial == 0) elsi.options.muMin0 = 0.1, elsi.options.muMax0 = 0.11;
    Load(&elsi, &system, 1);
    Narrow(&elsi, target);
    const double mu = ElsiPoint(&elsi.options, 0);
    PPEXSICalculateFermiOperatorReal3(elsi.plan, elsi.options, target, &mu, &electrons, &info);
    assert_int_not_equal(info, 0);
    Finish(&elsi);
  }
}

/* SIESTA's first call is that of ELSI, but it adds 2 kT to each end of its next bracket. */
static void OtherHostsGetTrueCounts(void **state)
{
  (void)state;
  const System system = RandomSystem(96, 2, false, true, 0);
  Elsi host = StartBy(fermipole_pexsi_plan_initialize, MPI_COMM_SELF, 1, 1, 1);
  PPEXSIOptions *options = &host.options;
  Load(&host, &system, 1);
  for (int round = 0; round < 3; round++) {
    double shifts[10], given[10], below[10];
    for (int i = 0; i < 10; i++) shifts[i] = given[i] = options->muMin0 + i * (options->muMax0 - options->muMin0) / 9;
    assert_done(fermipole_pexsi_count_real(host.plan, *options, 10, shifts, below, &info));
    for (int i = 0; i < 10; i++) assert_true(shifts[i] == given[i] && below[i] == LevelsBelow(&system, given[i]));
    options->muMin0 = shifts[4] - 2 * KT, options->muMax0 = shifts[5] + 2 * KT;
  }
  Finish(&host);
}

static void SteeringCanBeSwitchedOff(void **state)
{
  (void)state;
  if (WorldRank() == 0) setenv("FERMIPOLE_OPTIONS", " -literal\t-backend selinv -tol 1e-11 -mu_guess -0.5", 1);
  const System system = RandomSystem(60, 2, false, true, 0);
  Elsi elsi = Start(MPI_COMM_WORLD, 1, WorldSize(), 1);
  double DM[MOST], energy;
  elsi.options.muMin0 = -0.1, elsi.options.muMax0 = 0.2;
  Load(&elsi, &system, 1);
  Try(&elsi, 7);
  const Answer answer = AnswerAt(&system, elsi.mu[elsi.point], 2);
  assert_done(PPEXSIRetrieveRealDM(elsi.plan, DM, &energy, &info));
  assert_at_most(fabs(elsi.electrons[elsi.point] - answer.electrons), 2 * N * 1e-11);
  assert_at_most(LargestError(&elsi.columns, DM, &answer.density), 1e-10);
  Finish(&elsi);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(EveryStepIsExactWhateverTheBracket),
                                     cmocka_unit_test(KPointsConvergeAlongTheLoop),
                                     cmocka_unit_test(PlansThatKnowTheirWeightsAreSteeredTogether),
                                     cmocka_unit_test(PlansAgreeOnMuThroughTheCounts),
                                     cmocka_unit_test(OnePointServesInAGap),
                                     cmocka_unit_test(PlansThatCannotAgreeSaySo),
                                     cmocka_unit_test(OtherHostsGetTrueCounts),
                                     cmocka_unit_test(SteeringCanBeSwitchedOff)};
  return RunHostTests(tests, sizeof tests / sizeof *tests);
}
