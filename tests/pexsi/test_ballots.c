/* ELSI's search with spins and k-points on many random spectra, in one process. The solver is replaced by sums over
 * known levels, and the density matrix by the occupations. */
#include "pexsi/elsi_rules.h"

#include "bindings/pexsi/elected_mu.h"
#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LEVELS = 24, PLANS = 3, STEPS = 8 };

typedef struct {
  double level[LEVELS], weight, kT, noise, electrons;
  int solves;
  HostPlan plan;
} Channel;

static double Occupation(const Channel *channel, int m, double mu)
{
  const double x = (channel->level[m] - mu) / channel->kT;
  return 1 / (1 + exp(x)) + channel->noise * sin(5 * asinh(x));
}

int FPArraysCountLevels(FPArrays solver, int count, const double *shifts, double *below)
{
  for (int j = 0; j < count; j++) {
    below[j] = 0;
    for (int m = 0; m < LEVELS; m++) below[j] += ((Channel *)solver)->level[m] < shifts[j];
  }
  return 0;
}

int FPArraysEvaluate(FPArrays solver, double mu, void *P, void *E)
{
  (void)P, (void)E;
  Channel *channel = (Channel *)solver;
  channel->solves++;
  channel->electrons = 0;
  for (int m = 0; m < LEVELS; m++) channel->electrons += Occupation(channel, m, mu);
  return 0;
}

int FPArraysGetResult(FPArrays solver, FPArraysResult *result)
{
  result->electrons = ((Channel *)solver)->electrons;
  return 0;
}

const char *FPArraysGetMessage(FPArrays solver)
{
  (void)solver;
  return "";
}

int CallSolve(Call *call, const double *mu, bool keeps)
{
  (void)keeps;
  Channel *channel = (Channel *)call->plan->solver;
  HostResults *results = &call->plan->results;
  FPArraysEvaluate(call->plan->solver, *mu, NULL, NULL);
  *results = (HostResults){.density = calloc(LEVELS, sizeof(double)),
                           .energy = calloc(LEVELS, sizeof(double)),
                           .electrons = 2 * channel->electrons};
  for (int m = 0; results->density && m < LEVELS; m++) results->density[m] = Occupation(channel, m, *mu);
  return 0;
}

void ResultsSetFreeEnergyRatio(HostResults *results, double product)
{
  (void)results, (void)product;
}

static void CountInRounds(Channel *channels, PPEXSIOptions *options, double target)
{
  double given[SHIFTS], shifts[SHIFTS], below[SHIFTS];
  for (int number = 0; ElsiAsks(options, number, given); number++) {
    double sum[SHIFTS] = {0};
    for (Channel *channel = channels; channel < channels + PLANS; channel++) {
      Rounds *rounds = &channel->plan.rounds;
      Outcome outcome = {0};
      const Round round = {options, SHIFTS, memcpy(shifts, given, sizeof given), below};
      const RoundKind kind = RoundsOpen(rounds, &round, &outcome);
      if (kind == ROUND_BALLOT)
        FillingCurveVote(&rounds->curve, channel->plan.solver, &rounds->ballot, rounds->vote, &outcome);
      if (kind == ROUND_LITERAL)
        FPArraysCountLevels(channel->plan.solver, SHIFTS, shifts, below);
      else
        RoundsAnswer(rounds, kind, &round, LEVELS);
      assert_int_equal(outcome.status, 0);
      for (int i = 0; i < SHIFTS; i++) sum[i] += 2 * channel->weight * below[i];
    }
    if (!ElsiNarrows(options, shifts, sum, target, 2 * LEVELS)) break;
  }
}

/* The largest error of the occupations that ELSI ends with, or NAN if a plan refuses. */
static double Solve(Channel *channels, PPEXSIOptions *options, double target, double mu)
{
  double sum[MOST_POINTS] = {0}, factor[MOST_POINTS], found[PLANS][MOST_POINTS][LEVELS] = {0}, error = 0;
  bool refused = false;
  for (int c = 0; c < PLANS; c++) {
    HostPlan *plan = &channels[c].plan;
    const Rounds before = plan->rounds;
    for (int point = 0; point < options->nPoints; point++) {
      Call call = {.options = *options, .target = target, .plan = plan};
      double electrons = 0;
      const int solves = channels[c].solves;
      plan->rounds = before, plan->results = (HostResults){0};
      SolveAtElectedMu(&call, true, ElsiPoint(options, point), &electrons);
      if (point) channels[c].solves = solves; /* the points of a plan share their solves */
      refused |= call.outcome.status != 0;
      sum[point] += channels[c].weight * electrons;
      if (plan->results.density) memcpy(found[c][point], plan->results.density, sizeof found[c][point]);
      free(plan->results.density), free(plan->results.energy), free(plan->results.true_density);
    }
  }
  if (refused) return NAN;
  ElsiInterpolates(options, sum, target, factor);
  for (int c = 0; c < PLANS; c++)
    for (int m = 0; m < LEVELS; m++) {
      double miss = 1 / (1 + exp((channels[c].level[m] - mu) / channels[c].kT));
      for (int point = 0; point < options->nPoints; point++) miss -= factor[point] * found[c][point][m];
      error = fmax(error, fabs(miss));
    }
  return error;
}

/* Half of the levels lie on each side of a gap at 0, in bands of any width. Some are degenerate. */
static void MakeChannels(uint64_t *seed, double kT, double gap, Channel *channels)
{
  const double width = pow(10, -2 + 2 * RandomUniform(seed)), noise = RandomUniform(seed) < 0.5 ? 0 : 5e-9;
  for (int c = 0; c < PLANS; c++) {
    Channel *channel = &channels[c];
    *channel = (Channel){.weight = (2 * c + 1) / 9.0, .kT = kT, .noise = noise};
    channel->plan.solver = (FPArrays)channel, channel->plan.width = 1, channel->plan.block.entries = LEVELS;
    for (int m = 0; m < LEVELS; m++)
      channel->level[m] = m > 1 && RandomUniform(seed) < 0.2
                              ? channel->level[m - 2]
                              : (m % 2 ? 1 : -1) * (gap / 2 + width * RandomUniform(seed));
  }
}

static double Electrons(const Channel *channels, double mu)
{
  double electrons = 0;
  for (const Channel *channel = channels; channel < channels + PLANS; channel++)
    for (int m = 0; m < LEVELS; m++)
      electrons += 2 * channel->weight / (1 + exp((channel->level[m] - mu) / channel->kT));
  return electrons;
}

/* A loop whose potential swings ever less, and then jumps as for new positions. Returns the solves of one plan in a
 * step, or NAN after a refusal. */
static double RunLoop(uint64_t seed, double kT, int points)
{
  static Channel channels[PLANS];
  const double gap = RandomUniform(&seed) < 0.3 ? 0 : kT * pow(10, 2.5 * RandomUniform(&seed));
  MakeChannels(&seed, kT, gap, channels);
  double mu = RandomUniform(&seed) < 0.5 ? 0 : channels[0].level[0] + kT * (16 * RandomUniform(&seed) - 8);
  const double target = Electrons(channels, mu);
  PPEXSIOptions options = {.spin = 2,
                           .temperature = kT,
                           .muMin0 = -10,
                           .muMax0 = 10,
                           .muInertiaTolerance = 0.05,
                           .numElectronPEXSITolerance = 1e-7,
                           .ordering = 1,
                           .npSymbFact = 1,
                           .nPoints = points};
  for (int step = 0; step < STEPS; step++) {
    const double change = (2 * RandomUniform(&seed) - 1) * (step == STEPS - 1 ? 0.02 : pow(0.07, step));
    for (int k = 0; k < PLANS * LEVELS; k++) channels[k / LEVELS].level[k % LEVELS] += change;
    mu += change;
    if (step) options.muMin0 -= change, options.muMax0 -= change;
    CountInRounds(channels, &options, target);
    const double error = Solve(channels, &options, target, mu);
    if (isnan(error)) return NAN;
    assert_at_most(error, 1e-6);
  }
  return channels[0].solves / (double)STEPS;
}

/* 3000 K, 300 K and 30 K in hartree. */
static void AUsualJobIsNeverRefused(void **state)
{
  (void)state;
  for (int trial = 0; trial < 900; trial++)
    assert_at_most(RunLoop(trial, pow(0.1, 2 + trial % 3), 2 + trial / 3 % 3), 40);
}

static void AnyOtherIsRightOrRefused(void **state)
{
  (void)state;
  int refusals = 0;
  for (int trial = 0; trial < 600; trial++)
    refusals += isnan(RunLoop(trial, pow(0.1, 1 + trial % 7), 1 + trial % 2)) != 0;
  assert_in_range(refusals, 1, 599);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(AUsualJobIsNeverRefused),
                                     cmocka_unit_test(AnyOtherIsRightOrRefused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
