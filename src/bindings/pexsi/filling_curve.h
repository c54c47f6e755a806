/* The sum of one plan's occupations as a function of mu, from as few solves as a ballot allows. */
#pragma once

#include "ballot.h"
#include "outcome.h"

enum { MOST_SAMPLES = 128 };

/* Start from zeros, and again when the matrices or the temperature change. */
typedef struct {
  int samples;
  double mu[MOST_SAMPLES], filling[MOST_SAMPLES];
  double gap_low, gap_high, below_gap; /* no level lies between the two energies, and this many below them */
} FillingCurve;

/* What the plan gives to the ballot, without spin. The solver has its temperature, and a spin degeneracy of 1.
 * Collective on its ranks. */
int FillingCurveVote(FillingCurve *curve, FPArrays solver, const Ballot *ballot, double *vote, Outcome *outcome);

/* Whether the occupations are known to be 0 and 1 for this mu. */
bool FillingCurveIsFlat(const FillingCurve *curve, double mu, double kT);
