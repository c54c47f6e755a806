/* -linear_scaling, and the exact solve that stands in where locality does not pay. Both are collective. */
#pragma once

#include "api/solver_data.h"

PetscErrorCode SolverSolveLocallyOr(FPSolver solver, PetscErrorCode (*solve_exactly)(FPSolver));
PetscErrorCode SolverPredictLocallyOr(FPSolver solver, int ranks, PetscErrorCode (*predict_exactly)(FPSolver, int));
