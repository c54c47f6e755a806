/* The steps of a linear-scaling solve, for either method: at a given mu, or in search of it. All are collective. */
#pragma once

#include "linear/base/context.h"

typedef struct {
  LinearContext *context;
  const LinearMethod *method;
  void *state;
  Conditions conditions; /* of the last run */
  bool is_in_gap;        /* levels were counted, and the gap at mu is so wide that nothing depends on mu */
} LinearRun;

/* Under which the results at this mu meet the tolerance. Not collective. */
Conditions LinearFinalConditions(const LinearRun *run, double mu);

PetscErrorCode LinearRunAtMu(LinearRun *run, double mu);

/* `guess` may be NAN. */
PetscErrorCode LinearRunForElectrons(LinearRun *run, double guess);

/* How far the count's own error, through mu, may move a site's occupation. Not collective. */
double LinearFillingError(const LinearRun *run);
