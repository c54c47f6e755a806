/* Places mu inside a gap, or else to about kT by counting levels and far better by probing. */
#pragma once

#include "exact/at_mu/problem.h"
#include "exact/search/located.h"

/* `guess` is NAN, or an earlier mu with the gap that it had. The verdict is never INERTIA_COUNT_AT. Collective. */
PetscErrorCode LocateMu(const ExactProblem *problem, double guess, double guess_gap, Located *located);
