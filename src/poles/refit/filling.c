#include "poles/refit/filling.h"

#include "poles/base/sample.h"
#include "poles/refit/grow.h"

#include <math.h>

enum { MOST_ADDED_POLES = 48, MOST_PLANNED_POLES = 8 };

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
  return Excess(request, series);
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

/* Plans all the poles that the goal needs, and appends the highest few. A pole is the more sensitive to the shift the
 * lower it is, and each one that is inverted improves the shift, so the lowest waits for a step of its own. */
static PoleStatus AppendHighest(const PoleFillingRequest *request, const PoleGoal *goal, PoleSeries *series)
{
  const int known = series->count;
  PoleSeries plan;
  PoleStatus status = PoleSeriesCreate(series->pole, known, &plan);
  while (!status && plan.count < known + MOST_PLANNED_POLES && (plan.count == known || plan.error > request->tolerance))
    status = PoleSeriesGrow(goal, 0.8 * request->tolerance, &plan);
  for (int taken = 0; !status && (taken == 0 || (taken < request->batch && plan.count > known + 1)); taken++) {
    int highest = known;
    for (int j = known; j < plan.count; j++)
      if (cimag(plan.pole[j]) > cimag(plan.pole[highest])) highest = j;
    status = PoleSeriesAppend(series, plan.pole[highest]);
    plan.pole[highest] = plan.pole[--plan.count];
  }
  PoleSeriesDestroy(&plan);
  return status;
}

PoleStatus PoleFillingStep(const PoleFillingRequest *request, PoleSeries *series, PoleFillingVerdict *verdict,
                           double *shift)
{
  const PoleExpansion *seed = request->seed;
  const int added = series->count - seed->count;
  PoleSeriesReset(series, seed);
  const double seed_excess = Excess(request, series);

  PoleGoal goal = {request->domain,
                   {.constant = !request->decaying, .ridge = 0.02 * request->tolerance, .base = seed},
                   PoleOccupation,
                   0};
  PoleStatus status = FindShift(request, goal.terms, series, shift);
  if (!status && !isnan(*shift)) status = PoleSeriesMeasure(series, &goal.domain, PoleOccupation, *shift);
  *verdict = POLE_FILLING_FOUND;
  if (status || (!isnan(*shift) && series->error <= request->tolerance)) return status;
  /* In a gap the count hardly moves, and one that is off by less than its own error cannot be improved. */
  if (fabs(seed_excess) <= request->levels * seed->error && (!(fabs(*shift) < SENSITIVE_SHIFT) || added > 0)) {
    PoleSeriesReset(series, seed);
    *shift = 0;
    return POLE_OK;
  }

  /* A fit that is made for the count, and has the determinants too, places the new poles far better. If that many
   * have not been enough, it is the series' own root that they must serve. */
  PoleFitTerms counting = goal.terms;
  counting.logs = true;
  counting.levels = request->levels;
  goal.shift = NAN;
  if (added < MOST_PLANNED_POLES) status = FindShift(request, counting, series, &goal.shift);
  if (isnan(goal.shift)) goal.shift = *shift;
  *verdict = !isnan(goal.shift) ? POLE_FILLING_MORE : seed_excess > 0 ? POLE_FILLING_FAR_BELOW : POLE_FILLING_FAR_ABOVE;
  if (status || isnan(goal.shift)) return status;
  if (added >= MOST_ADDED_POLES) return POLE_NOT_REACHED;
  goal.shift = SHIFT_GRID * round(goal.shift / SHIFT_GRID);
  return AppendHighest(request, &goal, series);
}
