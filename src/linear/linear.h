/* Linear scaling. Matrices with long rows, as from atomic orbitals, get incomplete selected inversion on blocks. Those
 * with short rows, and all on MUMPS, are cut into parts that are each solved exactly with a buffer around them. */
#pragma once

#include "linear/problem.h"

typedef struct {
  const char *why_exact; /* why locality does not pay, or NULL after a solve within the tolerance */
  bool is_only_slower;   /* it may yet work if the problem insists */
} LinearOutcome;

/* All are collective. */

/* With why_exact there are no results. */
PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, LinearOutcome *outcome);

/* Likewise for a prediction on this many ranks, from small patches or from rough factors. */
PetscErrorCode LinearPredict(const LinearProblem *problem, int ranks, FPPrediction *prediction, LinearOutcome *outcome);

PetscErrorCode LinearForget(BlockHistory **history);
