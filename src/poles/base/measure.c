#include "poles/base/measure.h"

#include "poles/base/builder.h"
#include "poles/base/sample.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* An error of size e ripples with a period of about 2 pi / ln(1 / e) times the distance to the poles. This step
 * leaves eight points in the period of the smallest error, so the grid sees more than half of each peak. */
static const double grid_step = 0.025;
enum { GOLDEN_STEPS = 16 };

static double ErrorAt(const PoleExpansion *expansion, const PoleDomain *domain, double x)
{
  const double error = fabs(PoleExpansionEvaluate(expansion, domain, x) - PoleOccupation(domain, x));
  return isnan(error) ? INFINITY : error;
}

static double PeakBetween(const PoleExpansion *expansion, const PoleDomain *domain, double near, double far)
{
  const double golden = (3 - sqrt(5)) / 2;
  double best = near + golden * (far - near), peak = ErrorAt(expansion, domain, best);
  for (int step = 0; step < GOLDEN_STEPS; step++) {
    const double x = best + golden * (far - best), error = ErrorAt(expansion, domain, x);
    if (error > peak) {
      near = best;
      best = x;
      peak = error;
    } else {
      far = near;
      near = x;
    }
  }
  return peak;
}

static PoleStatus MeasureInterval(PoleExpansion *expansion, const PoleDomain *domain, PoleInterval interval)
{
  const PoleDomain part = {interval.lower, interval.upper, 0, domain->zero_temperature};
  const double step = fmin(grid_step, 0.25 / (expansion->tail_terms + 1));
  double *x;
  int points;
  const PoleStatus status = PoleDomainSample(&part, expansion->pole, expansion->count, step, &x, &points);
  if (status) return status;
  double *error = malloc(points * sizeof *error);
  if (!error) {
    free(x);
    return POLE_NO_MEMORY;
  }
  for (int i = 0; i < points; i++) {
    error[i] = ErrorAt(expansion, domain, x[i]);
    expansion->error = fmax(expansion->error, error[i]);
  }
  for (int i = 0; i < points; i++) {
    const int before = i > 0 ? i - 1 : i, after = i + 1 < points ? i + 1 : i;
    if (error[i] > expansion->error / 2 && error[i] >= error[before] && error[i] >= error[after])
      expansion->error = fmax(expansion->error, PeakBetween(expansion, domain, x[before], x[after]));
  }
  free(error);
  free(x);
  return POLE_OK;
}

PoleStatus PoleExpansionMeasure(PoleExpansion *expansion, const PoleDomain *domain)
{
  PoleInterval interval[2];
  const int intervals = PoleDomainIntervals(domain, interval);
  expansion->error = 0;
  for (int j = 0; j < expansion->count; j++) {
    if (!(cimag(expansion->pole[j]) > 0) || !isfinite(cabs(expansion->pole[j]))) expansion->error = INFINITY;
  }
  for (int i = 0; i < intervals && isfinite(expansion->error); i++) {
    const PoleStatus status = MeasureInterval(expansion, domain, interval[i]);
    if (status == POLE_NO_MEMORY) return PoleRefuse(expansion, status, "no memory to measure the error of the poles");
    if (status) expansion->error = INFINITY;
  }
  /* Between the points that were tried, the sum may round differently. */
  if (expansion->count || expansion->tail_terms) expansion->error += 4 * DBL_EPSILON;
  return POLE_OK;
}
