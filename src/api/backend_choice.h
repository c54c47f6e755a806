/* Chooses between diagonalising and poles, and for poles the back end and the groups. */
#pragma once

#include "api/solver_data.h"
#include "dense/cost.h"

typedef struct {
  int ranks;
  int poles;       /* expected inversions of each channel */
  bool poles_only; /* the work needs inverses, or diagonalising has failed */
} Work;

typedef struct {
  bool dense;
  DenseCost dense_cost;
  LayoutRequest request; /* for poles; `available` is always set */
  Layout layout;
  double entries; /* of the whole pattern */
} BackendChoice;

/* After SolverReadOperators. Unless the choice is clear without them, the engine receives the pencil and orders it. The
 * reason for a choice that was left to `auto` goes to the solver's `why_backend`. Collective. */
PetscErrorCode SolverChooseBackend(FPSolver solver, Work work, BackendChoice *choice);

/* The bytes that the solver may take on a rank. Collective. */
PetscErrorCode SolverAvailableMemory(FPSolver solver, double *bytes);
