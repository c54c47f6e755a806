#include "poles/grow.h"

#include "poles/sample.h"

#include <math.h>

enum { CANDIDATES = 12 };

PoleStatus PoleSeriesRefit(const PoleGoal *goal, PoleSeries *series)
{
  PoleFit *fit;
  const PoleStatus status = PoleFitCreate(&goal->domain, series, goal->terms, &fit);
  if (status) return status;
  PoleFitSolve(fit, goal->target, goal->shift);
  PoleFitDestroy(&fit);
  return PoleSeriesMeasure(series, &goal->domain, goal->target, goal->shift);
}

/* The first two Matsubara poles, then heights that crowd towards pi and differ with every pole added. */
static double CandidateHeight(const PoleDomain *domain, int candidate, int poles)
{
  if (candidate < 2) return (2 * candidate + 1) * M_PI;
  const double span = log(fmax(PoleDomainFarthest(domain), 10 * M_PI) / M_PI);
  const double along = (candidate - 2 + fmod(0.618034 * poles, 1)) / (CANDIDATES - 2);
  return M_PI * exp(span * along * along);
}

PoleStatus PoleSeriesGrow(const PoleGoal *goal, PoleSeries *series)
{
  PoleStatus status = PoleSeriesAppend(series, 0);
  double complex best = 0;
  double least_error = INFINITY;
  for (int c = 0; c < CANDIDATES && !status; c++) {
    const double complex candidate = goal->shift + I * CandidateHeight(&goal->domain, c, series->count);
    series->pole[series->count - 1] = candidate;
    status = PoleSeriesRefit(goal, series);
    if (c == 0 || series->error < least_error) {
      least_error = series->error;
      best = candidate;
    }
  }
  if (status) return status;
  series->pole[series->count - 1] = best;
  return PoleSeriesRefit(goal, series);
}
