/* The exact solve for a given number of electrons. */
#pragma once

#include "exact/at_mu/problem.h"
#include "pencil/matrices.h"

/* `guess` is NAN, or an earlier mu with the gap that it had. *tightening is the factor by which the poles beat the
 * tolerance: on entry an earlier solve's or 1, and on return what this one needs. Collective. */
PetscErrorCode SolveForElectrons(const ExactProblem *problem, double guess, double guess_gap, double *tightening,
                                 Matrices *matrices, FPReport *report);
