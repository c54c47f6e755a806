#include "poles/refit/filling.h"

#include "poles/base/sample.h"
#include "poles/refit/place.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ADDED_POLES = 48, MOST_PLANNED_POLES = 8, MOST_PLACED_POLES = 3, MOST_WAITING_POLES = 3 };

/* The shift that poles are made for beforehand, over its likely size, and the least that the probes' model can see. */
static const double FORESIGHT = 3, LEAST_FORESEEN = 2e-3;

static const double PLANNED_SHARE = 0.9; /* of the tolerance */
static const double APART = 0.003;       /* of the shift: about the error of its first estimate */

/* Times the cube root of the tolerance. Three poles serve any shift between them, and closer ones would be extrapolated
 * from, with large weights that cancel. */
static const double LEAST_APART = 0.25;

/* A count that is within its own error, and yet asks for a shift beyond this, hardly depends on mu. */
static const double SENSITIVE_SHIFT = 0.01;

/* New poles sit on a grid, so that rounding in the traces, which differs with the layout, does not move them. */
static const double SHIFT_GRID = 0x1p-22;

static double Excess(const PoleFillingRequest *request, const PoleSeries *series)
{
  double filled = series->constant * request->levels;
  for (int j = 0; j < series->count; j++)
    filled += creal(series->weight[j] * request->trace[j]) + series->log_weight[j] * request->logarithm[j];
  return filled - request->target;
}

static double ExcessAt(const PoleFillingRequest *request, PoleFit *fit, const PoleSeries *series, double shift)
{
  PoleFitSolve(fit, PoleOccupation, shift);
  return Excess(request, series) + (series->count ? PoleFitSumProbes(fit, request->logarithm[0]) : 0);
}

/* The root nearest to 0 on the side that the count points to, with the weights left at it. NAN if out of reach. */
static double FindRoot(const PoleFillingRequest *request, PoleFit *fit, const PoleSeries *series)
{
  const double direction = ExcessAt(request, fit, series, 0) < 0 ? 1 : -1;
  double near = 0, far = POLE_FILLING_REACH / 64, shift = 0;
  while (direction * ExcessAt(request, fit, series, direction * far) < 0) {
    if (far >= POLE_FILLING_REACH) return NAN;
    near = far;
    far *= 2;
  }
  for (int halving = 0; halving < 50; halving++) {
    shift = direction * (near + far) / 2;
    if (direction * ExcessAt(request, fit, series, shift) < 0)
      near = fabs(shift);
    else
      far = fabs(shift);
  }
  return shift;
}

static PoleStatus FindShift(const PoleFillingRequest *request, PoleFitTerms terms, PoleSeries *series, double *shift)
{
  PoleFit *fit;
  const PoleStatus status = PoleFitCreate(&request->domain, series, terms, &fit);
  if (!status) *shift = FindRoot(request, fit, series);
  PoleFitDestroy(&fit);
  return status;
}

static PoleGoal Goal(const PoleFillingRequest *request, double shift)
{
  return (PoleGoal){request->domain,
                    {.constant = !request->decaying, .ridge = 0.02 * request->tolerance, .base = request->seed},
                    PoleOccupation,
                    SHIFT_GRID * round(shift / SHIFT_GRID)};
}

static bool CanPlan(const PoleSeries *series)
{
  return series->count + MOST_PLANNED_POLES < POLE_FIT_MOST_POLES;
}

/* Whether the series has neither this pole of the seed nor one that took its place. */
static bool Lacks(const PoleSeries *series, double complex pole)
{
  for (int j = 0; j < series->count; j++)
    if (fabs(cimag(series->pole[j]) - cimag(pole)) < 0.1 * cimag(pole)) return false;
  return true;
}

static PoleStatus AppendWaiting(const PoleExpansion *seed, double shift, PoleSeries *series)
{
  PoleStatus status = POLE_OK;
  for (int j = 0; j < seed->count && !status; j++)
    if (Lacks(series, seed->pole[j])) status = PoleSeriesAppend(series, seed->pole[j] + shift);
  return status;
}

/* Appends the occupation's own lowest pole, those that waited, and at most `more` others that the goal needs. */
static PoleStatus Plan(const PoleFillingRequest *request, const PoleGoal *goal, int more, PoleSeries *series)
{
  const int fixed = series->count + 1;
  PoleStatus status = PoleSeriesAppend(series, goal->shift + I * M_PI);
  if (!status) status = AppendWaiting(request->seed, goal->shift, series);
  if (status) return status;
  return PoleSeriesPlace(goal, fixed, series->count - fixed + more, PLANNED_SHARE * request->tolerance, series);
}

/* Near an end of the spectrum the best places are hard to find, and a choice among fixed ones does better. */
static PoleStatus PlanGreedily(const PoleFillingRequest *request, const PoleGoal *goal, int known, PoleSeries *series)
{
  series->count = known;
  PoleStatus status = AppendWaiting(request->seed, goal->shift, series);
  do
    if (!status) status = PoleSeriesGrow(goal, PLANNED_SHARE * request->tolerance, series);
  while (!status && series->count < known + MOST_PLANNED_POLES && series->error > request->tolerance);
  return status;
}

static int HighestFirst(const void *a, const void *b)
{
  const double difference = cimag(*(const double complex *)b) - cimag(*(const double complex *)a);
  return (difference > 0) - (difference < 0);
}

/* A pole is the more sensitive to the shift the lower it is, and each one that is inverted improves the shift. So a
 * round takes the highest that are planned. If it has room for more, neighbours of the lowest allow for a wrong shift.
 */
static PoleStatus AppendPlanned(const PoleFillingRequest *request, const PoleGoal *goal, PoleSeries *series)
{
  const int known = series->count;
  PoleStatus status = Plan(request, goal, MOST_PLACED_POLES, series);
  if (!status && series->error > request->tolerance) status = PlanGreedily(request, goal, known, series);
  if (status) return status;
  const int planned = series->count - known;
  qsort(series->pole + known, planned, sizeof *series->pole, HighestFirst);
  if (planned > request->batch) series->count = known + request->batch;
  const double apart =
      SHIFT_GRID * ceil(fmax(APART * fabs(goal->shift), LEAST_APART * cbrt(request->tolerance)) / SHIFT_GRID);
  for (int k = 0; k < request->batch - planned && k < 2 && planned > 1 && !status; k++)
    status = PoleSeriesAppend(series, goal->shift + (k ? -apart : apart) + I * M_PI);
  return status;
}

PoleStatus PoleFillingForesee(const PoleFillingRequest *request, double doubt, int most, PoleSeries *series)
{
  const PoleGoal goal = Goal(request, fmax(FORESIGHT * doubt, LEAST_FORESEEN));
  if (most < 1 || !CanPlan(series)) return POLE_OK;
  const PoleStatus status = Plan(request, &goal, most <= MOST_PLACED_POLES ? most - 1 : MOST_PLACED_POLES, series);
  if (status || series->count == request->seed->count + most) return status;
  return PoleSeriesAppend(series, -goal.shift + I * M_PI);
}

PoleStatus PoleFillingLeaveOut(const PoleFillingRequest *request, double doubt, PoleSeries *series)
{
  const PoleExpansion *seed = request->seed;
  const PoleGoal goal = Goal(request, doubt);
  if (seed->count <= 2 * MOST_WAITING_POLES || !CanPlan(series)) return POLE_OK;
  PoleSeries trial = {0};
  PoleStatus status = POLE_OK;
  for (int j = 0; j < seed->count && !status; j++) {
    int lower = 0;
    for (int k = 0; k < seed->count; k++) lower += cimag(seed->pole[k]) < cimag(seed->pole[j]);
    if (lower == 0 || lower > MOST_WAITING_POLES) status = PoleSeriesAppend(&trial, seed->pole[j]);
  }
  const int kept = trial.count;
  if (!status) status = Plan(request, &goal, 0, &trial);
  if (!status && trial.error <= request->tolerance && trial.count == seed->count + 1) {
    for (int j = 0; j < kept; j++) series->pole[j] = trial.pole[j];
    series->count = kept;
  }
  PoleSeriesDestroy(&trial);
  return status;
}

/* Only the whole seed tells on which side a distant mu lies. */
static PoleStatus CompleteSeed(const PoleExpansion *seed, PoleSeries *series)
{
  PoleStatus status = POLE_OK;
  for (int j = 0; j < seed->count && !status; j++)
    if (PoleSeriesFind(series, seed->pole[j]) < 0) status = PoleSeriesAppend(series, seed->pole[j]);
  return status;
}

PoleStatus PoleFillingStep(const PoleFillingRequest *request, PoleSeries *series, PoleFillingVerdict *verdict,
                           double *shift)
{
  const PoleExpansion *seed = request->seed;
  const int added = series->count - seed->count;
  PoleSeriesReset(series, seed);
  const bool has_seed = isfinite(series->error);
  const double seed_excess = Excess(request, series);

  PoleFitTerms terms = Goal(request, 0).terms;
  PoleStatus status = FindShift(request, terms, series, shift);
  if (!status && !isnan(*shift)) status = PoleSeriesMeasure(series, &request->domain, PoleOccupation, *shift);
  *verdict = POLE_FILLING_FOUND;
  if (status || (!isnan(*shift) && series->error <= request->tolerance)) return status;
  /* In a gap the count hardly moves, and one that is off by less than its own error cannot be improved. */
  if (has_seed && fabs(seed_excess) <= request->levels * seed->error &&
      (!(fabs(*shift) < SENSITIVE_SHIFT) || added > 0)) {
    PoleSeriesReset(series, seed);
    *shift = 0;
    return POLE_OK;
  }

  /* A fit that is made for the count, and has the determinants too, places the new poles far better. If that many
   * have not been enough, it is the series' own root that they must serve, one at a time. */
  const bool plans = added < MOST_PLANNED_POLES && CanPlan(series);
  double better = NAN;
  terms.logs = true;
  terms.levels = request->levels;
  if (series->count) terms.probes = request->probes;
  if (plans) status = FindShift(request, terms, series, &better);
  *verdict = POLE_FILLING_MORE;
  if (!status && !has_seed && isnan(better) && (plans || isnan(*shift))) return CompleteSeed(seed, series);
  if (isnan(better)) better = *shift;
  *verdict = !isnan(better) ? POLE_FILLING_MORE : seed_excess > 0 ? POLE_FILLING_FAR_BELOW : POLE_FILLING_FAR_ABOVE;
  if (status || isnan(better)) return status;
  if (added >= MOST_ADDED_POLES) return POLE_NOT_REACHED;
  const PoleGoal goal = Goal(request, better);
  return plans ? AppendPlanned(request, &goal, series) : PoleSeriesGrow(&goal, 0.8 * request->tolerance, series);
}
