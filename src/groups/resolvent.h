/* The work of one pole group on one shifted matrix: form it, have the back end factor it, check the answer, and redo
 * it on the fallback if it is not good enough. Every function is collective on the group. */
#pragma once

#include "backend/backend.h"
#include "core/tally.h"
#include "pencil/pencil.h"

/* The matrix beta (H - mu S) - z S. It is formed in this order so that H - mu S cancels before beta magnifies it. */
typedef struct {
  double beta, mu;
  double complex z;
  double ridge;     /* for a count only: this multiple of the diagonal of S is subtracted */
  double screening; /* for an inverse only: the relative error that the back end may make in a small product */
} Shift;

/* The shift whose matrix is S. */
#define OVERLAP_SHIFT ((Shift){.z = -1})

/* An accepted residual that asks for the back end's fallback at once, where the residual cannot show the error. */
#define ALWAYS_PIVOT (-1.0)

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

/* Rows [first, end), whose entries are [first_entry, first_entry + entries). */
typedef struct {
  int32_t first, end;
  int64_t first_entry, entries;
} RowRun;

typedef struct {
  int32_t count;
  RowRun *run; /* ascending */
} RowRuns;

/* A back end, and the rows that it deals with on this rank. */
typedef struct {
  const Backend *backend;
  void *state;
  RowRuns rows;
} Method;

typedef struct {
  BackendProblem problem;
  const Pencil *pencil; /* whole */
  int32_t traced_rows;
  Tally *tally;
  bool is_leader;
  Method method, fallback; /* the second may have no back end */
  RowRuns own;             /* over the group, every row once */
  PetscInt64 retries;
  int64_t *mirror; /* where entry (j, i) is, for each (i, j); NULL for a real pencil */
  void *record;    /* a StoredTraces and then `values`, as a checkpoint stores them */
  double complex *values;
} Resolvent;

/* `problem` lacks only the retry counter. */
PetscErrorCode ResolventCreate(const BackendProblem *problem, const Backend *backend, const Pencil *pencil,
                               Tally *tally, Resolvent **created);
PetscErrorCode ResolventDestroy(Resolvent **destroyed);

/* Fills the record with the traces, and with the inverse on the rank's own rows and their mirrors. */
PetscErrorCode ResolventInvert(Resolvent *resolvent, const Shift *shift, int channel, double accepted_residual);
/* From a record that was computed or restored. */
PetscErrorCode ResolventGetTraces(const Resolvent *resolvent, Traces *traces);
/* After that: gives the leader all rows, and spoils the other ranks'. */
PetscErrorCode ResolventGather(Resolvent *resolvent);

/* The number of negative eigenvalues for a real z, or -1 if it is singular to rounding. */
PetscErrorCode ResolventCount(Resolvent *resolvent, const Shift *shift, int channel, double resolution,
                              int64_t *negative);
