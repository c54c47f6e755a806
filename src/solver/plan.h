/* The poles and weights of a job: made on rank 0, broadcast, and remembered for the next job like it. */
#pragma once

#include "poles/entropy.h"
#include "solver/settings.h"
#include "solver/spectrum.h"

typedef enum { ENTROPY_NONE, ENTROPY_WITH_LOGS, ENTROPY_WITHOUT_LOGS } EntropyKind;

typedef struct {
  PoleRequest request;
  EntropyKind entropy_kind;
  PoleExpansion expansion;
  PoleSeries occupation; /* the expansion's, followed by any poles that only the entropy needs */
  PoleSeries entropy;    /* on the same poles */
} Plan;

enum { PLANS_KEPT = 8 };

typedef struct {
  int made;
  Plan plan[PLANS_KEPT];
} Planner;

/* The factor from energies to x: beta, or 1 at zero temperature. */
double PlanScale(const Settings *settings);

PoleRequest PlanRequest(const Settings *settings, const Spectrum *spectrum, bool has_overlap, double mu, double gap);

/* The plan lasts until PLANS_KEPT more have been made. Collective. */
PetscErrorCode PlannerGet(Planner *planner, MPI_Comm comm, const PoleRequest *request, EntropyKind entropy_kind,
                          const Plan **found);
void PlannerDestroy(Planner *planner);

/* Fits the entropy on the occupation's poles, and appends any that it adds to the occupation too. */
PoleStatus PlanEntropy(const PoleEntropyRequest *request, PoleSeries *occupation, PoleSeries *entropy);

/* Raises rank 0's status on every rank. `refusal` is rank 0's explanation. Collective. */
PetscErrorCode PlanRaise(MPI_Comm comm, PoleStatus status, const char *refusal);

/* Replaces the series on the other ranks by rank 0's. Collective. */
PetscErrorCode PlanBroadcastSeries(MPI_Comm comm, PoleSeries *series);
