#include "exact/search/probe_plan.h"

#include <math.h>

/* Heights. A low probe gains a digit of mu, and a high one a factor of five. */
static const double LOWEST = 2.3, HEIGHT_PER_DOUBT = 1.2, STEEPEST_DESCENT = 8;
static const double FIRST_DOUBT = 0.3; /* of the distance to the nearer end of the spectrum */

/* Of a probe's height: one that is closer to another tells little, and steps aside. */
static const double CROWDED = 0.45, SIDESTEP = 0.5;

/* A probe that is this near to mu and at most twice the lowest height sees it sharply. */
static const double NEAR = 8;
enum { LEAST_NEAR_PROBES = 2, MOST_NEAR_PROBES = 8, GIVING_UP = 24 };

LevelEstimate ProbePlanStart(const ProbeTable *table, double top)
{
  const double mu = table->lower + (top - table->lower) * table->target / table->levels;
  return (LevelEstimate){mu, FIRST_DOUBT * fmin(mu - table->lower, top - mu) + LOWEST, {mu, mu}, {mu, mu}};
}

static bool IsCrowded(const ProbeTable *table, int count, double complex z)
{
  for (int p = 0; p < count; p++)
    if (cabs(table->probe[p].z - z) < CROWDED * cimag(z)) return true;
  return false;
}

/* Wide batches leave no room for poles to wait, so they aim at a smaller doubt. */
static bool IsFinished(const ProbeTable *table, const LevelEstimate *estimate, int width)
{
  int near = 0;
  for (int p = 0; p < table->count; p++)
    near += cimag(table->probe[p].z) <= 2 * LOWEST && fabs(creal(table->probe[p].z) - estimate->mu) < NEAR;
  return (near >= LEAST_NEAR_PROBES && estimate->doubt < PROBED_DOUBT / (width > 2 ? 3 : 1)) ||
         near >= MOST_NEAR_PROBES || table->count >= GIVING_UP + width || table->count + width > MOST_PROBES;
}

/* A batch is a row around the estimate, the wider and the lower the more probes it has. */
int ProbePlanNext(ProbeTable *table, const LevelEstimate *estimate, int width)
{
  if (IsFinished(table, estimate, width)) return 0;
  const double last = table->count ? cimag(table->probe[table->count - 1].z) : 0;
  const double scale = fmax(LOWEST, fmax(HEIGHT_PER_DOUBT * estimate->doubt, last / STEEPEST_DESCENT / width));
  const double height = fmax(LOWEST, scale * pow(width, -0.6)), reach = scale * pow(width, 0.3);
  for (int k = 0; k < width; k++) {
    const double complex wanted = estimate->mu + reach * (2 * k + 1 - width) / width + I * height;
    double complex z = wanted;
    for (int tries = 1; IsCrowded(table, table->count + k, z); tries++)
      z = wanted + (tries % 2 ? tries + 1 : -tries) * SIDESTEP / 2 * height;
    table->probe[table->count + k].z = z;
  }
  return width;
}
