/* What the solver needs from a sparse direct method. Operations are collective on the pole group, and give every
 * rank the same scalars. Arrays of values have the slots of the rank's entries, as in selinv.h. */
#pragma once

#include "core/compat.h"
#include "selinv/selinv.h"

#include <fermipole/report.h>

/* Shared by all matrices that a back end will see. It outlives the back end. */
typedef struct {
  MPI_Comm group;
  const SelinvShare *share;
  const SelinvEntries *entries;
  double *flops;                 /* increased by a back end that counts this rank's */
  PetscInt64 *workspace_retries; /* incremented by a back end that had to ask for more */
} BackendProblem;

/* Predicted for one pole, on the busiest rank of a group. */
typedef struct {
  double flops, rank_flops, rank_bytes;
  double factor_seconds, inverse_seconds; /* on a nominal core: for choosing, never for reporting */
  double screened_share;                  /* of those, which screening is likely to save beyond what they allow for */
} BackendCost;

typedef struct Backend Backend;
struct Backend {
  FPBackend id;
  const Backend *fallback; /* redoes what this one cannot do accurately, on this one's state; or NULL */
  bool threads_in_blas;    /* it has no threads of its own */
  BackendCost (*Predict)(const SelinvCost *counts, int32_t n, int ranks);
  PetscErrorCode (*Create)(const BackendProblem *problem, void **state);
  PetscErrorCode (*Destroy)(void *state);

  /* *factored is false when the matrix is singular to this method. */
  PetscErrorCode (*Factor)(void *state, const double complex *values, double *log_abs_determinant, bool *factored);

  /* After a successful Factor: the entries of the inverse on the pattern. */
  PetscErrorCode (*Invert)(void *state, double complex *inverse);

  /* The number of negative eigenvalues of a Hermitian matrix within `resolution` of this one, or -1 if it cannot
   * tell. */
  PetscErrorCode (*CountNegative)(void *state, const double complex *values, double resolution, int64_t *negative);

  /* Optional. log |det A| and the sum of |arg| / pi over the eigenvalues, for an A whose anti-Hermitian part is
   * definite. Both are left as they are if it cannot tell. */
  PetscErrorCode (*Probe)(void *state, const double complex *values, double *log_abs_determinant, double *half_turns);

  /* Optional, and not collective. Later calls of Factor, Invert and Probe may save time by erring so much, relative to
   * the diagonal, in each small product. The residual shows the error. It starts as 0. */
  void (*SetTolerance)(void *state, double tolerance);

  /* Optional, and not collective. Invert may then leave zeros outside the block of the matrix's first rows. */
  void (*SetWantedRows)(void *state, int32_t rows);
};

extern const Backend mumps_backend, selinv_backend;
