/* Time by phase, also as PETSc events for -log_view, and counts of work. Each rank keeps its own. */
#pragma once

#include "core/compat.h"

#include <fermipole/report.h>

typedef struct {
  PetscLogEvent event[FP_PHASE_END];
  double seconds[FP_PHASE_END], started[FP_PHASE_END];
  /* Work that a group shares is counted on its first rank only. */
  PetscInt64 factorizations, level_counts, fallbacks, workspace_retries, restored, analyses;
  double flops; /* in this rank's part of the sparse factorisations and inversions, before screening */
} Tally;

PetscErrorCode TallyReset(Tally *tally);
PetscErrorCode TallyBegin(Tally *tally, FPPhase phase);

/* Ends the phase whether or not its call failed, and returns that call's code. */
PetscErrorCode TallyEnd(Tally *tally, FPPhase phase, PetscErrorCode code);

#define TallyCall(tally, phase, call)                                                                                  \
  do {                                                                                                                 \
    PetscCall(TallyBegin(tally, phase));                                                                               \
    PetscCall(TallyEnd(tally, phase, call));                                                                           \
  } while (0)

/* Sums the counts over the ranks and averages the times into `seconds`. Collective. */
PetscErrorCode TallyReport(const Tally *tally, MPI_Comm comm, double seconds[FP_PHASE_END], FPReport *report);
