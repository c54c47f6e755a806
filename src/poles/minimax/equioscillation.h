/* The first half of a Remez step: the rational function whose error alternates, at one size, on given points. */
#pragma once

#include "poles/base/expansion.h"
#include "poles/minimax/rational.h"

/* One more point than the function has real parameters. */
static inline int EquioscillationPoints(int count, bool decaying)
{
  return 4 * count + (decaying ? 1 : 2);
}

/* Finds r and level with r(x_i) - f_i = (-1)^i level. On entry the poles of r are a guess, and *level is 0 or an
 * estimate from below. POLE_NOT_REACHED means that the solution has a real pole. */
PoleStatus EquioscillationSolve(const double *x, const Wide *f, bool decaying, Rational *r, Wide *level);
