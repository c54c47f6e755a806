/* Remez's exchange algorithm for the best approximation of f with a given number of poles. */
#pragma once

#include "poles/minimax/equioscillation.h"
#include "poles/minimax/moebius.h"

typedef struct {
  PoleDomain domain; /* as ChartOfDomain needs it */
  bool decaying;
} RemezProblem;

/* The error of the best approximation lies between `least_peak` and `error`. */
typedef struct {
  Rational r;
  Chart chart;
  int points;
  double u[4 * RATIONAL_MOST_POLES + 2]; /* where the error alternates, in the chart's coordinate */
  Wide level;
  double least_peak, error;
} RemezState;

/* A first guess for `count` poles: evenly spaced points, or those of a solution with fewer poles spread out. */
void RemezStart(const RemezProblem *problem, const RemezState *fewer, int count, RemezState *state);

/* Iterates until error <= (1 + slack) least_peak. POLE_NOT_REACHED leaves the state unusable. */
PoleStatus RemezConverge(const RemezProblem *problem, double slack, RemezState *state);
