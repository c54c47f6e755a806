#include "poles/refit/entropy.h"

#include "poles/base/sample.h"
#include "poles/refit/place.h"

#include <math.h>

enum { MOST_ADDED_POLES = 32 };

static double PoleEntropy(const PoleDomain *domain, double x)
{
  if (domain->zero_temperature) return 0;
  const double small = exp(-fabs(x));
  return log1p(small) + fabs(x) * small / (1 + small);
}

/* An error e in a level's entropy moves the free energy by kT e. The band energy's error is the tolerance times the
 * range of energies, and the entropy may do as much harm, within limits that keep it a useful number itself. */
static double AllowedError(const PoleEntropyRequest *request)
{
  return request->tolerance * fmin(fmax(PoleDomainFarthest(&request->domain), 30), 300);
}

PoleStatus PoleEntropyFit(const PoleEntropyRequest *request, PoleSeries *series)
{
  const PoleGoal goal = {
      request->domain,
      {.constant = true, .logs = request->logs, .powers = request->powers, .ridge = fmax(request->tolerance, 1e-13)},
      PoleEntropy,
      request->shift};
  /* Across a wide gap there is none to speak of, and 0 is a better answer than a fit's noise. */
  series->error = PoleEntropy(&request->domain, fmax(PoleDomainNearest(&request->domain) - fabs(request->shift), 0));
  if (series->error <= request->tolerance) return POLE_OK;

  PoleStatus status = PoleSeriesRefit(&goal, series);
  const int most = series->count + (request->may_add ? MOST_ADDED_POLES : 0);
  /* Without logarithms many poles are added, and they must share the work well. */
  if (!status && request->may_add && !request->logs && series->count + POLE_MOST_PLACED < POLE_FIT_MOST_POLES)
    status = PoleSeriesPlace(&goal, series->count, POLE_MOST_PLACED, AllowedError(request), series);
  while (!status && series->error > AllowedError(request) && series->count < most)
    status = PoleSeriesGrow(&goal, AllowedError(request), series);
  return status;
}
