/* The gap around mu: checked or found by counting levels. Every function that returns a code is collective. */
#pragma once

#include "exact/at_mu/problem.h"

/* A little less than the claim, so that a gap that was rounded to four digits passes. */
double SpectrumTrustedGap(double claim);

/* *gap is the trusted part of `claim` if no level is that close to mu, and 0 otherwise. */
PetscErrorCode SpectrumCheckGap(const Spectrum *spectrum, double mu, double claim, double *gap);

/* The distance from mu to the levels, too small by at most the factor `slack`; 0 if it is below `least`. */
PetscErrorCode SpectrumFindGap(const Spectrum *spectrum, double mu, double least, double slack, double *gap);

PetscErrorCode RequireClaimedGap(MPI_Comm comm, const Settings *settings, bool holds);

/* The gap at mu as far as the settings need it: checked if it was claimed, found if the poles cannot do without,
 * and looked for if the poles are left to the solver. */
PetscErrorCode EstablishGap(const ExactProblem *problem, double mu, double *gap);
