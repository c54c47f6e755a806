/* Solves the parts in rounds, one on each rank, and checks them against each other.
 *
 * A patch also reports the first layers beyond its core. Those rows lie deeper inside their own part's patch, so the
 * two answers differ by about the truncation error there, which exceeds that in the core. */
#pragma once

#include "linear/patches/probe.h"

/* Start with the first member set and the rest zero. */
typedef struct {
  LinearContext *context;

  Conditions conditions;
  Locality locality;
  Partition partition;
  /* By part, the same on every rank. */
  int *radius;
  bool *stale;
  PatchSummary *summary;
  double *response; /* by local row, then channel */
  Bytes witnesses;  /* other parts' answers for this rank's rows */
  double truncation_error;
} Sweep;

/* All of these are collective, and return at once when why_exact is set. */

/* Probes the locality under these conditions and cuts the parts for it. */
PetscErrorCode SweepPrepare(Sweep *sweep, const Conditions *conditions);

/* Solves all parts at this mu. */
PetscErrorCode SweepRun(Sweep *sweep, double mu);

/* Solves again, with larger radii, the parts that fail the check, until none does. Sets truncation_error. */
PetscErrorCode SweepVerify(Sweep *sweep);

PetscErrorCode SweepDestroy(Sweep *sweep);

/* Sums and extremes over the parts. Not collective. */
LinearTotals SweepTotals(const Sweep *sweep);
