/* The exact solve at a given mu. */
#pragma once

#include "exact/at_mu/problem.h"
#include "pencil/matrices.h"

/* No level is within `gap` of mu. The report receives mu, the entropy, the poles and the errors. Collective. */
PetscErrorCode SolveAtMu(const ExactProblem *problem, double mu, double gap, Matrices *matrices, FPReport *report);
