/* Places mu inside a gap, or else to about kT by counting levels and far better by probing. */
#pragma once

#include "exact/at_mu/problem.h"
#include "exact/search/inertia_table.h"
#include "exact/search/level_model.h"

#define SEARCH_STAGE "finding mu"

typedef struct {
  InertiaAdvice advice;
  ProbeTable probes; /* in kT, from the bottom of the spectrum */
  double doubt;      /* the likely distance in kT from the advice to mu if that was probed, and otherwise infinite */
} Located;

/* `guess` is NAN, or an earlier mu with the gap that it had. The verdict is never INERTIA_COUNT_AT. Collective. */
PetscErrorCode LocateMu(const ExactProblem *problem, double guess, double guess_gap, Located *located);
