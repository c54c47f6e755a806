#include "poles/refit/filling.h"

#include "poles/base/sample.h"
#include "poles/refit/grow.h"

#include <math.h>

enum { MOST_ADDED_POLES = 48 };

/* New poles sit on a grid, so that rounding in the traces, which differs with the layout, does not move them. */
static const double SHIFT_GRID = 0x1p-22;

static double Excess(const PoleFillingRequest *request, const PoleSeries *series)
{
  double filled = series->constant * request->levels;
  for (int j = 0; j < series->count; j++) filled += creal(series->weight[j] * request->trace[j]);
  return filled - request->target;
}

static double ExcessAt(const PoleFillingRequest *request, PoleFit *fit, const PoleSeries *series, double shift)
{
  PoleFitSolve(fit, PoleOccupation, shift);
  return Excess(request, series);
}

/* The root nearest to 0 on the side that the count points to, with the weights left at it. False if out of reach. */
static bool FindShift(const PoleFillingRequest *request, PoleFit *fit, const PoleSeries *series, double *shift)
{
  const double direction = ExcessAt(request, fit, series, 0) < 0 ? 1 : -1;
  double near = 0, far = POLE_FILLING_REACH / 64;
  while (direction * ExcessAt(request, fit, series, direction * far) < 0) {
    if (far >= POLE_FILLING_REACH) return false;
    near = far;
    far *= 2;
  }
  for (int halving = 0; halving < 50; halving++) {
    *shift = direction * (near + far) / 2;
    if (direction * ExcessAt(request, fit, series, *shift) < 0)
      near = fabs(*shift);
    else
      far = fabs(*shift);
  }
  return true;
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
  PoleFit *fit;
  PoleStatus status = PoleFitCreate(&goal.domain, series, goal.terms, &fit);
  if (status) return status;
  const bool in_reach = FindShift(request, fit, series, shift);
  PoleFitDestroy(&fit);
  if (in_reach) status = PoleSeriesMeasure(series, &goal.domain, PoleOccupation, *shift);
  if (status) return status;

  *verdict = POLE_FILLING_FOUND;
  if (in_reach && series->error <= request->tolerance) return POLE_OK;
  /* In a gap the count hardly moves, and one that is off by less than its own error cannot be improved. */
  if (fabs(seed_excess) <= request->levels * seed->error && (!in_reach || added > 0)) {
    PoleSeriesReset(series, seed);
    *shift = 0;
    return POLE_OK;
  }
  *verdict = in_reach ? POLE_FILLING_MORE : seed_excess > 0 ? POLE_FILLING_FAR_BELOW : POLE_FILLING_FAR_ABOVE;
  if (!in_reach) return POLE_OK;
  if (added >= MOST_ADDED_POLES) return POLE_NOT_REACHED;

  /* The first shift is only good to a few per cent, which would spoil a second pole. */
  goal.shift = SHIFT_GRID * round(*shift / SHIFT_GRID);
  status = PoleSeriesGrow(&goal, 0.8 * request->tolerance, series);
  if (!status && added > 0 && series->error > request->tolerance)
    status = PoleSeriesGrow(&goal, 0.8 * request->tolerance, series);
  return status;
}
