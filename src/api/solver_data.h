/* The solver handle, shared by the files that implement the public API. */
#pragma once

#include "dense/cost.h"
#include "exact/at_mu/pole_choice.h"
#include "exact/search/guess.h"
#include "linear/problem.h"
#include "pencil/assemble.h"
#include "pencil/matrices.h"

typedef struct {
  Vec density;
  Mat density_matrix, energy_matrix;
} ChannelResults;

/* What has been derived from the operators since they were last set or read. Start from zero. */
typedef struct {
  bool is_read, is_analysed, is_bounded;
  double asymmetry;
  Spectrum spectrum;
} Derived;

struct FPSolverData {
  MPI_Comm user_comm; /* for the objects that the caller gets */
  MPI_Comm comm;      /* a duplicate, so that no message meets the caller's */
  Settings settings;
  FPUnits units;
  char *checkpoint;
  Operators operators;
  bool reuses_operators;
  Derived derived;
  FPSolver inverter; /* for bare inverses, so that they disturb nothing here; made when first needed */
  Guess guess;
  double tightening; /* that the last search for mu needed */

  Tally tally;
  Journal journal;
  PoleCache pole_cache;
  Pencil local;
  Engine engine;
  BlockHistory *block_history;
  DenseCost dense_cost; /* zero unless the work in hand is a diagonalisation */
  char why_backend[96];

  FPConvergedReason reason;
  FPReport report;
  double seconds[FP_PHASE_END];
  FPPrediction prediction;
  Matrices matrices;
  ChannelResults *results; /* made when first asked for */
};

/* All of these are collective. */

PetscErrorCode SolverForgetResults(FPSolver solver);

/* Before the matrices are handed out. A nearly singular overlap can spoil their entries and leave the density and the
 * energies right, so the solve itself succeeds. */
PetscErrorCode SolverRequireAccurateEntries(FPSolver solver);
bool SolverEntriesAreAccurate(FPSolver solver);

/* Runs an action with BLAS's threads set for it, and closes the checkpoint whatever happens. */
PetscErrorCode SolverRun(FPSolver solver, PetscErrorCode (*action)(FPSolver, void *), void *context);
