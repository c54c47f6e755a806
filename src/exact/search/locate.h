/* Places mu to about kT, or inside a gap, by counting levels. */
#pragma once

#include "exact/at_mu/problem.h"
#include "exact/search/inertia_table.h"

#define SEARCH_STAGE "finding mu"

/* `guess` is NAN, or an earlier mu with the gap that it had. The verdict is never INERTIA_COUNT_AT. Collective. */
PetscErrorCode LocateMu(const ExactProblem *problem, double guess, double guess_gap, InertiaAdvice *advice);
