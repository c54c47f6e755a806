/* Places mu to about a hundredth of kT from a few determinants off the real axis, or finds that it lies in a gap. */
#pragma once

#include "exact/at_mu/problem.h"
#include "exact/search/located.h"

/* Not collective. */
bool ProbingSuits(const ExactProblem *problem);

/* Either locates mu, or gives the table the counts that hit a gap and its likely width. It does neither if the back end
 * has no phases, or if they fit no density of levels. Collective. */
PetscErrorCode ProbeForMu(const ExactProblem *problem, InertiaTable *counts, Located *located);
