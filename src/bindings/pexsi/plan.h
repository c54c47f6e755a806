/* What a PPEXSIPlan points to. One solver on all of its ranks does the work, in pole groups of its own choice: the
 * host's groups and points only say where the data lie. */
#pragma once

#include "block.h"
#include "c_pexsi_interface.h"
#include "ensemble.h"
#include "environment.h"
#include "rounds.h"

typedef struct {
  double *density, *energy; /* on the block; NULL without results */
  double weight;            /* of every matrix that the host retrieves */
  double *true_density;     /* if `density` is an extrapolation, a DM with `electrons` for its trace; else NULL */
  double free_energy_ratio; /* of FDM to that DM */
  double mu, electrons, band_energy, free_energy, error_bound;
} HostResults;

typedef struct {
  Block block;
  Environment environment;
  Ensemble ensemble;
  Rounds rounds;
  bool from_fortran;
  bool from_module; /* our own, not only the Fortran symbols of PEXSI */
  bool has_warned;
  FPArrays solver;
  FPArrays inverter; /* on this rank's group, with the block's pattern; made when it is first needed */
  int width;         /* doubles in a loaded value; 0 if nothing is loaded */
  bool has_searched;
  double tolerance; /* that the number of electrons has needed */
  HostResults results;
} HostPlan;

/* For PlanOpen: a routine that serves real and complex matrices alike, and one that needs none. */
enum { ANY_WIDTH = 0, NO_MATRICES = -1 };

/* The plan, or NULL and a failure if there is none, or if it has no matrices of this width. Not collective. */
HostPlan *PlanOpen(PPEXSIPlan handle, int width, Outcome *outcome);

/* OutcomeReport on the plan's ranks. */
void PlanReport(PPEXSIPlan handle, const Outcome *outcome, const char *routine, int *info);

/* A solver on `comm` with the environment's options. Collective on it. */
int PlanCreateSolver(HostPlan *plan, MPI_Comm comm, FPArrays *solver, Outcome *outcome);

/* With spins or k-points ELSI has a plan for each, and its number of electrons is their weighted sum. Whether this may
 * be such a plan, and has not been given -weights or -literal. */
bool PlanNeedsBallots(const HostPlan *plan);

void PlanForgetResults(HostPlan *plan);
