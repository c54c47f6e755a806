/* What the caller has asked for. */
#pragma once

#include <fermipole/solver.h>
#include <math.h>
#include <stdbool.h>

/* The filling error assumes that the errors on all levels have one sign, which overstates it three times or more unless
 * the bands are flat. It may be this many tolerances. */
#define FILLING_ALLOWANCE 2.0

/* The finest tolerance that a search for mu sets itself. */
#define FINEST_TOLERANCE 1e-12

typedef struct {
  double beta;          /* INFINITY at zero temperature; NAN until given */
  double mu, electrons; /* at most one is not NAN */
  double spin, tolerance;
  double gap; /* the caller's claim, or 0 */
  FPPoleFamily family;
  int pole_count, tail_radius;
  bool energy_density, linear_scaling;
  FPBackend backend;
  int ranks_per_pole;
  double memory_limit; /* bytes, or 0 */

  /* Set by the solver while it resumes a checkpoint of release 0.1.0, whose work is found only by taking the steps that
   * wrote it: the same bounds on the spectrum, gaps and poles. */
  bool format_1_steps;
} Settings;

/* The factor from energies to x: beta, or 1 at zero temperature. */
static inline double SettingsScale(const Settings *settings)
{
  return isfinite(settings->beta) ? settings->beta : 1;
}

/* Whether the poles cannot do without a gap. */
static inline bool SettingsNeedGap(const Settings *settings)
{
  return !isfinite(settings->beta) || settings->family == FP_POLES_CONTOUR_GAPPED ||
         settings->family == FP_POLES_CONTOUR_ZERO;
}
