/* What the caller has asked for. */
#pragma once

#include <fermipole/solver.h>
#include <stdbool.h>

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
} Settings;
