/* With a nearly singular overlap, H and S fix the entries of P to the rounding unit times cond(S), but each inverse
 * can be off by that times cond(S) again. Diagonalising loses only the first factor. */
#pragma once

#include "api/solver_data.h"

/* After a solve with poles: replaces results whose entries are too poor by those of the dense back end, if the back end
 * was left to the solver, and that one is affordable and does better. Collective. */
PetscErrorCode SolverRescueEntries(FPSolver solver);
