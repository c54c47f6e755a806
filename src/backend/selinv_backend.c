/* The back end on src/selinv. It does not pivot, so MUMPS stands behind it. */
#include "backend/backend.h"

#include <float.h>
#include <math.h>

typedef struct {
  const BackendProblem *problem;
  Selinv *selinv;
} SelinvState;

static BackendCost Predict(const SelinvCost *counts, int32_t n, int ranks)
{
  const double flop_seconds = 1 / 6e10, row_seconds = 5e-7, message_seconds = 5e-6, byte_seconds = 1 / 3e9;
  const double seconds = counts->rank_flops * flop_seconds + n * row_seconds / sqrt(ranks) +
                         counts->messages * message_seconds + counts->moved_bytes * byte_seconds;
  return (BackendCost){.flops = counts->factor_flops + counts->inverse_flops,
                       .rank_flops = counts->rank_flops,
                       .rank_bytes = counts->rank_bytes,
                       .factor_seconds = seconds / 3,
                       .inverse_seconds = 2 * seconds / 3};
}

static PetscErrorCode Create(const BackendProblem *problem, void **state)
{
  PetscFunctionBeginUser;
  Selinv *selinv;
  SelinvState *created;
  PetscCheck(SelinvCreate(problem->analysis, problem->symmetry, problem->group, problem->threads, &selinv) == SELINV_OK,
             problem->group, FP_ERR_MEMORY,
             "the factor is too large for the memory of this many ranks: raise -ranks_per_pole");
  PetscCall(PetscNew(&created));
  *created = (SelinvState){problem, selinv};
  *state = created;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *state)
{
  PetscFunctionBeginUser;
  SelinvDestroy(&((SelinvState *)state)->selinv);
  PetscCall(PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SelinvRowRole RowRole(const void *state, int32_t row)
{
  return SelinvGetRowRole(((const SelinvState *)state)->selinv, row);
}

static PetscErrorCode Factor(void *state, const double complex *values, double *log_abs_determinant, bool *factored)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots;
  *factored = SelinvFactor(((SelinvState *)state)->selinv, values, &pivots) == SELINV_OK;
  if (*factored) *log_abs_determinant = pivots.log_abs_determinant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(void *state, double complex *inverse)
{
  PetscFunctionBeginUser;
  SelinvInvert(((SelinvState *)state)->selinv, inverse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pivot d makes entries of size a^2 / d, and their rounding is the perturbation that the signs belong to. Pivots
 * of one sign make no growth at all. */
static PetscErrorCode CountNegative(void *state, const double complex *values, double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  const BackendProblem *problem = ((SelinvState *)state)->problem;
  const SelinvPattern *pattern = &problem->pattern;
  SelinvPivots pivots;
  *negative = -1;
  if (SelinvFactor(((SelinvState *)state)->selinv, values, &pivots) != SELINV_OK) PetscFunctionReturn(PETSC_SUCCESS);
  double largest_square = 0;
  for (int32_t i = 0; i < pattern->n; i++) {
    if (RowRole(state, i) != SELINV_ROW_OWN) continue;
    for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1]; k++) {
      const double square = creal(values[k]) * creal(values[k]) + cimag(values[k]) * cimag(values[k]);
      if (square > largest_square) largest_square = square;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest_square, 1, MPI_DOUBLE, MPI_MAX, problem->group));
  const bool definite = pivots.negative == 0 || pivots.negative == pattern->n;
  const double growth = fmax(pivots.largest, largest_square / pivots.smallest);
  if (definite || 10 * DBL_EPSILON * growth <= resolution) *negative = pivots.negative;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogDeterminant(void *state, const double complex *values, double complex *logarithm)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots;
  const bool factored = SelinvFactor(((SelinvState *)state)->selinv, values, &pivots) == SELINV_OK;
  *logarithm = factored ? CMPLX(pivots.log_abs_determinant, pivots.phase) : CMPLX(NAN, NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Backend selinv_backend = {.id = FP_BACKEND_SELINV,
                                .fallback = &mumps_backend,
                                .Predict = Predict,
                                .Create = Create,
                                .Destroy = Destroy,
                                .RowRole = RowRole,
                                .Factor = Factor,
                                .Invert = Invert,
                                .CountNegative = CountNegative,
                                .LogDeterminant = LogDeterminant};
