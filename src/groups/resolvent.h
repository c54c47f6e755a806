/* The work of one pole group on one shifted matrix: form it, have the back end factor it, check the answer, and redo
 * it on the fallback if it is not good enough. Every function is collective on the group. */
#pragma once

#include "backend/backend.h"
#include "core/tally.h"
#include "groups/residual.h"

/* An accepted residual that asks for the back end's fallback at once, where the residual cannot show the error. */
#define ALWAYS_PIVOT (-1.0)

/* As a checkpoint has them. A count is kept as the trace. */
typedef struct {
  double complex trace; /* of G S, over the traced rows */
  double log_abs_determinant;
  double residual; /* the largest |(A G)_ii - 1|, or the rounding of that sum if it is larger */
} StoredTraces;

/* The stored scalars, and those that are read off the inverse itself. */
typedef struct {
  double complex trace;
  double log_abs_determinant, residual;
  double largest;          /* of |Re G_ij| + |Im G_ij| */
  double largest_spectral; /* of Im G_ii */
} Traces;

typedef struct {
  BackendProblem problem;
  const Piece *piece;
  LeadingRows rows;
  Tally *tally;
  bool is_leader;
  const Backend *backend;
  void *state; /* of the back end and of its fallback */
  PetscInt64 retries;
  StoredTraces stored;
  double complex *values; /* by slot */
  RowProduct *products;
} Resolvent;

PetscErrorCode ResolventCreate(const Piece *piece, const Backend *backend, Tally *tally, Resolvent **created);
PetscErrorCode ResolventDestroy(Resolvent **destroyed);

/* For a caller that uses only the leading rows of each inverse. Their columns are among the first `reached`. */
void ResolventRestrict(Resolvent *resolvent, LeadingRows rows, int32_t reached);

/* Leaves the stored traces, and the inverse in `values`. */
PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual);
/* From those, whether they were computed or restored. */
PetscErrorCode ResolventGetTraces(const Resolvent *resolvent, Traces *traces);

/* The number of negative eigenvalues for a real z, or -1 if it is singular to rounding. */
PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative);

/* Leaves the stored traces as EngineProbe describes. */
PetscErrorCode ResolventProbe(Resolvent *resolvent, const Shift *shift, int channel);
