/* The partial factorisation and inversion of a front that several ranks share, on the kernels of a tiled front. Both
 * are collective on the front's grid. */
#pragma once

#include "selinv/shared/cyclic_front.h"

/* Each pivot is recorded on one rank. */
void CyclicFactor(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, PivotStatistics *statistics);

/* Needs the handle's largest_inverse, and raises it. Returns the front's LeastReciprocalPivot. */
double CyclicInvert(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid);
