/* The work of one pole group on one shifted matrix: form it, have the back end factor it, check the answer, and redo
 * it on the fallback if it is not good enough. Every function is collective on the group. */
#pragma once

#include "backend/backend.h"
#include "solver/pencil.h"
#include "solver/tally.h"

/* The matrix beta (H - mu S) - z S. It is formed in this order so that H - mu S cancels before beta magnifies it. */
typedef struct {
  double beta, mu;
  double complex z;
} Shift;

/* The shift whose matrix is S. */
#define OVERLAP_SHIFT ((Shift){0, 0, -1})

typedef struct {
  double complex trace; /* of G S, over the traced rows */
  double log_abs_determinant;
  double residual; /* the largest |(A G)_ii - 1|, or the rounding of that sum if it is larger */
} Traces;

typedef struct {
  BackendProblem problem;
  const Pencil *pencil; /* whole */
  int32_t traced_rows;
  Tally *tally;
  bool is_leader;
  const Backend *backend;
  void *state, *fallback_state;
  PetscInt64 retries;
  int64_t *mirror; /* where entry (j, i) is, for each (i, j); NULL for a real pencil */
  void *record;    /* a Traces and then `values`, as a checkpoint stores them */
  double complex *values;
} Resolvent;

/* `problem` lacks only the retry counter. */
PetscErrorCode ResolventCreate(const BackendProblem *problem, const Backend *backend, const Pencil *pencil,
                               Tally *tally, Resolvent **created);
PetscErrorCode ResolventDestroy(Resolvent **destroyed);

/* Fills the record with the inverse on the pattern and its traces. */
PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual);

/* The number of negative eigenvalues for a real z, or -1 if it is singular to rounding. */
PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative);
