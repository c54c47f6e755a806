/* Counts and probes in batches of every width, on lists of levels. Seeded. */
#include "support/parallel.h"

#include "exact/search/inertia_table.h"
#include "exact/search/probe_plan.h"
#include "poles/poles.h"
#include "poles/refit/filling.h"

#include <math.h>

enum { LEVELS = 600, TRIALS = 8 };
static const double WIDTH = 1000; /* of the spectrum, in kT */
static const int BATCHES[] = {1, 2, 8};

/* Uneven, in pairs, and with no level within `gap` above the lowest `filled`. */
static void MakeLevels(uint64_t *seed, int filled, double gap, double level[LEVELS])
{
  for (int i = 0; i < LEVELS; i++) {
    const double along = (i + 2 * RandomUniform(seed)) / (LEVELS + 2);
    level[i] = i % 2 ? level[i - 1] : (WIDTH - gap) * (along + 0.1 * sin(2 * M_PI * along)) + (i < filled ? 0 : gap);
  }
}

static double Filled(const double level[LEVELS], double mu, double kT)
{
  double sum = 0;
  for (int i = 0; i < LEVELS; i++) sum += kT > 0 ? 1 / (1 + exp((level[i] - mu) / kT)) : level[i] < mu;
  return sum;
}

/* Returns the rounds. */
static int CountToGap(const double level[LEVELS], int filled, int batch)
{
  InertiaTable table = {
      .beta = 1, .tolerance = 1e-8, .target = filled, .resolution = 1e-9, .near_upper = WIDTH, .gap_share = 0.75};
  InertiaTableStart(&table, 0, WIDTH, LEVELS);
  int rounds = 0;
  InertiaAdvice advice;
  for (; (advice = InertiaTableAdvise(&table)).verdict == INERTIA_COUNT_AT; rounds++) {
    double energy[8] = {advice.energy};
    const int count = InertiaTableForesee(&table, batch, energy);
    assert_in_range(count, 1, batch);
    for (int j = 0; j < count; j++) InertiaTableAdd(&table, energy[j], Filled(level, energy[j], 0));
  }
  assert_int_equal(advice.verdict, INERTIA_GAP);
  assert_at_most(level[filled - 1], advice.energy - advice.gap);
  assert_at_most(advice.energy + advice.gap, level[filled]);
  assert_at_most(0.74 * (level[filled] - level[filled - 1]), 2 * advice.gap);
  return rounds;
}

static void wider_batches_of_counts_prove_a_gap_in_fewer_rounds(void **state)
{
  (void)state;
  uint64_t seed = 14;
  int rounds[3] = {0};
  for (int trial = 0; trial < TRIALS; trial++) {
    double level[LEVELS];
    const int filled = 2 * (int)(50 + 200 * RandomUniform(&seed));
    MakeLevels(&seed, filled, 80 + 300 * RandomUniform(&seed), level);
    for (int b = 0; b < 3; b++) rounds[b] += CountToGap(level, filled, BATCHES[b]);
  }
  assert_at_most(rounds[1], 0.7 * rounds[0]);
  assert_at_most(rounds[2], 3 * TRIALS);
}

/* Returns false if the plan has no more. */
static bool ProbeOneRound(const double level[LEVELS], int batch, ProbeTable *table, LevelEstimate *estimate)
{
  const int count = ProbePlanNext(table, estimate, batch);
  for (int j = 0; j < count; j++) {
    PoleProbe *probe = &table->probe[table->count++];
    for (int i = 0; i < LEVELS; i++) {
      probe->phase -= carg(level[i] - probe->z) / M_PI;
      probe->logarithm += log(cabs(level[i] - probe->z));
    }
  }
  assert_true(LevelModelEstimate(table, estimate));
  return count > 0;
}

static void a_few_probes_show_the_edges_of_the_bands(void **state)
{
  (void)state;
  uint64_t seed = 17;
  const int most_rounds[] = {5, 3, 2};
  double error = 0;
  for (int trial = 0; trial < 3 * TRIALS; trial++) {
    double level[LEVELS];
    const int filled = 2 * (int)(50 + 200 * RandomUniform(&seed));
    MakeLevels(&seed, filled, 80 + 300 * RandomUniform(&seed), level);
    ProbeTable table = {.upper = WIDTH, .levels = LEVELS, .target = filled, .noise = 2e-5};
    LevelEstimate estimate = ProbePlanStart(&table, WIDTH);
    for (int round = 0; estimate.bands.top == estimate.bands.bottom; round++) {
      assert_true(round < most_rounds[trial % 3]);
      ProbeOneRound(level, BATCHES[trial % 3], &table, &estimate);
    }
    const LevelGap seen = estimate.bands, gap = {level[filled - 1], level[filled]};
    assert_at_most(gap.bottom, 0.75 * seen.bottom + 0.25 * seen.top); /* the middle half is always empty */
    assert_at_most(0.25 * seen.bottom + 0.75 * seen.top, gap.top);
    error += (fabs(seen.bottom - gap.bottom) + fabs(seen.top - gap.top)) / 2 / (gap.top - gap.bottom);
  }
  assert_at_most(error / (3 * TRIALS), 0.1);
}

/* Returns the rounds. */
static int ProbeToMu(const double level[LEVELS], double mu, int batch)
{
  ProbeTable table = {.upper = WIDTH, .levels = LEVELS, .target = Filled(level, mu, 1), .noise = 2e-5};
  LevelEstimate estimate = ProbePlanStart(&table, WIDTH);
  int rounds = 0;
  for (; ProbeOneRound(level, batch, &table, &estimate); rounds++)
    assert_at_most(estimate.bands.top - estimate.bands.bottom, 17);
  assert_at_most(fabs(estimate.mu - mu), 0.15);
  return rounds;
}

static void a_few_probes_place_mu_well_within_kT(void **state)
{
  (void)state;
  uint64_t seed = 15;
  const int most_rounds[] = {9, 5, 3};
  int rounds[3] = {0};
  for (int trial = 0; trial < TRIALS; trial++) {
    double level[LEVELS];
    MakeLevels(&seed, 0, 0, level);
    const double mu = WIDTH * (0.1 + 0.8 * RandomUniform(&seed));
    for (int b = 0; b < 3; b++) rounds[b] += ProbeToMu(level, mu, BATCHES[b]);
  }
  for (int b = 0; b < 3; b++) assert_at_most(rounds[b], most_rounds[b] * TRIALS);
}

static PoleFillingVerdict StepTowards(const double level[LEVELS], double mu, PoleFillingRequest request,
                                      PoleSeries *series)
{
  double complex trace[64] = {0};
  double logarithm[64] = {0}, shift;
  PoleFillingVerdict verdict;
  for (int j = 0; j < series->count; j++) {
    for (int i = 0; i < LEVELS; i++) {
      trace[j] += 1 / (level[i] - series->pole[j]);
      logarithm[j] += log(cabs(level[i] - series->pole[j]));
    }
  }
  request.target = Filled(level, mu, 1);
  request.trace = trace;
  request.logarithm = logarithm;
  assert_int_equal(PoleFillingStep(&request, series, &verdict, &shift), POLE_OK);
  if (verdict == POLE_FILLING_FOUND) assert_at_most(fabs(shift - mu), 1e-5);
  return verdict;
}

/* Weights that cancel would have the kept inverses made again, in a round of their own. */
static void a_wide_round_allows_for_a_wrong_shift_with_small_weights(void **state)
{
  (void)state;
  uint64_t seed = 16;
  double level[LEVELS];
  MakeLevels(&seed, 0, 0, level);
  for (int i = 0; i < LEVELS; i++) level[i] -= 0.4 * WIDTH;
  const PoleRequest wanted = {.domain = {.lower = -0.4 * WIDTH, .upper = 0.6 * WIDTH}, .tolerance = 5e-9};
  PoleExpansion expansion;
  PoleSeries series;
  assert_int_equal(PoleExpansionCreate(&wanted, &expansion), POLE_OK);
  assert_int_equal(PoleSeriesCreate(expansion.pole, expansion.count, &series), POLE_OK);
  const PoleFillingRequest request = {
      .domain = wanted.domain, .seed = &expansion, .tolerance = 1e-8, .levels = LEVELS, .batch = 14};
  assert_int_equal(StepTowards(level, 0.0048, request, &series), POLE_FILLING_MORE);
  assert_int_equal(StepTowards(level, 0.0046, request, &series), POLE_FILLING_FOUND);
  for (int j = 0; j < series.count; j++) assert_at_most(cabs(series.weight[j]) / cimag(series.pole[j]), 2);
  PoleSeriesDestroy(&series);
  PoleExpansionDestroy(&expansion);
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(wider_batches_of_counts_prove_a_gap_in_fewer_rounds),
                                     cmocka_unit_test(a_few_probes_show_the_edges_of_the_bands),
                                     cmocka_unit_test(a_few_probes_place_mu_well_within_kT),
                                     cmocka_unit_test(a_wide_round_allows_for_a_wrong_shift_with_small_weights)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
