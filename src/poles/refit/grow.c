#include "poles/refit/grow.h"

#include "poles/base/sample.h"

#include <math.h>

enum { CANDIDATES = 16 };

static PoleStatus Fit(const PoleGoal *goal, PoleSeries *series, double *squares)
{
  PoleFit *fit;
  const PoleStatus status = PoleFitCreate(&goal->domain, series, goal->terms, &fit);
  if (status) return status;
  *squares = PoleFitSolve(fit, goal->target, goal->shift);
  PoleFitDestroy(&fit);
  return POLE_OK;
}

PoleStatus PoleSeriesRefit(const PoleGoal *goal, PoleSeries *series)
{
  double squares;
  const PoleStatus status = Fit(goal, series, &squares);
  return status ? status : PoleSeriesMeasure(series, &goal->domain, goal->target, goal->shift);
}

/* The first two Matsubara poles, then heights that crowd towards pi and differ with every pole added. */
static double CandidateHeight(const PoleDomain *domain, int candidate, int poles)
{
  if (candidate < 2) return (2 * candidate + 1) * M_PI;
  const double span = log(fmax(PoleDomainFarthest(domain), 10 * M_PI) / M_PI);
  const double along = (candidate - 2 + fmod(0.618034 * poles, 1)) / (CANDIDATES - 2);
  return M_PI * exp(span * along * along);
}

PoleStatus PoleSeriesGrow(const PoleGoal *goal, double enough, PoleSeries *series)
{
  PoleStatus status = PoleSeriesAppend(series, 0);
  double complex best = 0;
  double least_squares = INFINITY; /* the largest error would stall where no one pole lowers it */
  for (int c = 0; c < CANDIDATES && !status; c++) {
    const double complex candidate = goal->shift + I * CandidateHeight(&goal->domain, c, series->count);
    series->pole[series->count - 1] = candidate;
    double squares = INFINITY;
    status = Fit(goal, series, &squares);
    if (c == 0 || squares < least_squares) {
      least_squares = squares;
      best = candidate;
    }
    /* The fit has a few hundred points, so only a candidate this good can be enough. */
    if (status || squares > 300 * enough * enough) continue;
    status = PoleSeriesMeasure(series, &goal->domain, goal->target, goal->shift);
    if (series->error <= enough) return status;
  }
  if (status) return status;
  series->pole[series->count - 1] = best;
  return PoleSeriesRefit(goal, series);
}
