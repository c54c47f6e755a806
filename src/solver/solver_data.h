/* The solver handle, shared by the files that implement the public API. */
#pragma once

#include "solver/assemble.h"
#include "solver/guess.h"
#include "solver/linear/linear.h"

typedef struct {
  Vec density;
  Mat density_matrix, energy_matrix;
} ChannelResults;

struct FPSolverData {
  MPI_Comm user_comm; /* for the objects that the caller gets */
  MPI_Comm comm;      /* a duplicate, so that no message meets the caller's */
  Settings settings;
  FPUnits units;
  char *checkpoint;
  Operators operators;
  Guess guess;
  double tightening; /* that the last search for mu needed */

  Tally tally;
  Journal journal;
  Planner planner;
  Pencil share;
  Engine engine;

  FPConvergedReason reason;
  FPReport report;
  double seconds[FP_PHASE_END];
  FPPrediction prediction;
  Matrices matrices;
  ChannelResults *results; /* made when first asked for */
};

/* All of these are collective. */

/* Forgets the last results and reads the operators into `share`. */
PetscErrorCode SolverReadOperators(FPSolver solver);
PetscErrorCode SolverForgetResults(FPSolver solver);

/* After SolverReadOperators: gives the engine the pencil and forms groups for this many poles. */
PetscErrorCode SolverStartEngine(FPSolver solver, int poles);

/* After SolverReadOperators: refuses settings that are missing or do not suit the matrices. */
PetscErrorCode SolverCheckSettings(FPSolver solver);

/* After that: estimates the spectrum and starts the engine for the poles that it will need. */
PetscErrorCode SolverSetUpExact(FPSolver solver, Spectrum *spectrum);

/* Or for linear scaling: frees the groups of any earlier exact solve, and describes the problem. */
PetscErrorCode SolverSetUpLinear(FPSolver solver, LinearProblem *problem);

/* Runs an action with BLAS's threads set for it, and closes the checkpoint whatever happens. */
PetscErrorCode SolverRun(FPSolver solver, PetscErrorCode (*action)(FPSolver, void *), void *context);
