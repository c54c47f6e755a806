/* Gaps, from counts of levels. All functions are collective. */
#pragma once

#include "linear/blocks/system.h"

/* It is certain that no level lies between the two energies. */
typedef struct {
  double lower, upper;
  double below; /* the weighted number of levels */
} ProvedGap;

/* Tries the distance `widest` on both sides of mu, and then narrower ones down to `narrowest`. Leaves *gap as it is if
 * none holds. */
PetscErrorCode BlockProveGap(BlockSystem *system, double mu, double widest, double narrowest, ProvedGap *gap);

/* Estimates the last of the lowest `levels` levels and the first of the rest, to a third of the gap between them or to
 * `resolution`, in strides that double from mu. With `only_from_gap`, mu must lie between them. `edges` is left as it
 * is if they are not found. */
PetscErrorCode BlockFindEdges(BlockSystem *system, double levels, double mu, double stride, double resolution,
                              bool only_from_gap, EnergyRange *edges);

/* Not collective. */
static inline bool IsSameCount(double a, double b)
{
  return fabs(a - b) <= 1e-13 * fabs(b);
}
