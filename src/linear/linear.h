/* Linear scaling: the graph is cut into parts, and each is solved with a buffer around it on one rank. */
#pragma once

#include "linear/problem.h"

/* *why_exact is NULL after a solve within the tolerance. Otherwise it says why locality does not pay, and there are
 * no results. Collective. */
PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, const char **why_exact);

/* Likewise for a prediction on this many ranks. It solves only the small patches that choose the radius. */
PetscErrorCode LinearPredict(const LinearProblem *problem, int ranks, FPPrediction *prediction, const char **why_exact);
