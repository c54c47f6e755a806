/* The back end on src/selinv. It does not pivot, and its fallback is the same handle with pivoting. */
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

/* A zero pivot is no error: the caller has other means. */
static PetscErrorCode Judge(const BackendProblem *problem, SelinvStatus status)
{
  PetscFunctionBeginUser;
  PetscCheck(status != SELINV_MPI_FAILED, PETSC_COMM_SELF, PETSC_ERR_MPI, "an MPI call failed in selected inversion");
  PetscCheck(status == SELINV_OK || status == SELINV_ZERO_PIVOT, problem->group, FP_ERR_MEMORY,
             "the factor is too large for the memory of this many ranks: raise -ranks_per_pole");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const BackendProblem *problem, void **state)
{
  PetscFunctionBeginUser;
  Selinv *selinv;
  SelinvState *created;
  PetscCall(
      Judge(problem, SelinvCreate(problem->analysis, problem->symmetry, problem->group, problem->threads, &selinv)));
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

typedef SelinvStatus (*Factorisation)(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

static PetscErrorCode FactorBy(Factorisation factorisation, const SelinvState *state, const double complex *values,
                               SelinvPivots *pivots, bool *factored)
{
  PetscFunctionBeginUser;
  const SelinvStatus status = factorisation(state->selinv, values, pivots);
  PetscCall(Judge(state->problem, status));
  *factored = status == SELINV_OK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factor(void *state, const double complex *values, double *log_abs_determinant, bool *factored)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots = {0};
  PetscCall(FactorBy(SelinvFactor, state, values, &pivots, factored));
  if (*factored) *log_abs_determinant = pivots.log_abs_determinant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorPivoted(void *state, const double complex *values, double *log_abs_determinant,
                                    bool *factored)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots = {0};
  PetscCall(FactorBy(SelinvFactorPivoted, state, values, &pivots, factored));
  if (*factored) *log_abs_determinant = pivots.log_abs_determinant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(void *opaque, double complex *inverse)
{
  PetscFunctionBeginUser;
  const SelinvState *state = opaque;
  PetscCall(Judge(state->problem, SelinvInvert(state->selinv, inverse)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the entries off the diagonal, in the rank's own rows. */
static double LargestSquare(const SelinvState *state, const double complex *values)
{
  const SelinvPattern *pattern = &state->problem->pattern;
  double largest = 0;
  for (int32_t i = 0; i < pattern->n; i++) {
    if (RowRole(state, i) != SELINV_ROW_OWN) continue;
    for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1] && pattern->column[k] < i; k++) {
      const double square = creal(values[k]) * creal(values[k]) + cimag(values[k]) * cimag(values[k]);
      if (square > largest) largest = square;
    }
  }
  return largest;
}

/* A pivot d makes entries of size a^2 / d, and their rounding is the perturbation that the signs belong to. Pivots
 * of one sign make no growth at all. */
static PetscErrorCode CountNegative(void *opaque, const double complex *values, double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  const SelinvState *state = opaque;
  SelinvPivots pivots = {0};
  bool factored = false;
  *negative = -1;
  PetscCall(FactorBy(SelinvFactor, state, values, &pivots, &factored));
  if (!factored) PetscFunctionReturn(PETSC_SUCCESS);
  double largest_square = LargestSquare(state, values);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest_square, 1, MPI_DOUBLE, MPI_MAX, state->problem->group));
  const bool definite = pivots.negative == 0 || pivots.negative == state->problem->pattern.n;
  const double growth = fmax(pivots.largest, largest_square / pivots.smallest);
  if (definite || 10 * DBL_EPSILON * growth <= resolution) *negative = pivots.negative;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountPivoted(void *state, const double complex *values, double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  (void)resolution; /* with pivoting the count is as good as the matrix's own rounding */
  SelinvPivots pivots = {0};
  bool factored = false;
  PetscCall(FactorBy(SelinvFactorPivoted, state, values, &pivots, &factored));
  *negative = factored ? pivots.negative : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogDeterminant(void *state, const double complex *values, double complex *logarithm)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots = {0};
  bool factored = false;
  PetscCall(FactorBy(SelinvFactor, state, values, &pivots, &factored));
  *logarithm = factored ? CMPLX(pivots.log_abs_determinant, pivots.phase) : CMPLX(NAN, NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Backend pivoted_backend = {.id = FP_BACKEND_SELINV,
                                        .RowRole = RowRole,
                                        .Factor = FactorPivoted,
                                        .Invert = Invert,
                                        .CountNegative = CountPivoted};

const Backend selinv_backend = {.id = FP_BACKEND_SELINV,
                                .fallback = &pivoted_backend,
                                .Predict = Predict,
                                .Create = Create,
                                .Destroy = Destroy,
                                .RowRole = RowRole,
                                .Factor = Factor,
                                .Invert = Invert,
                                .CountNegative = CountNegative,
                                .LogDeterminant = LogDeterminant};
