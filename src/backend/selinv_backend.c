/* The back end on src/selinv. It does not pivot, and its fallback is the same handle with pivoting. */
#include "backend/backend.h"

#include "core/collective.h"

#include <float.h>
#include <math.h>

typedef struct {
  const BackendProblem *problem;
  Selinv *selinv;
  void *mumps;      /* made for a matrix that needs pivots off the diagonal */
  bool is_on_mumps; /* the last factor */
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
  *created = (SelinvState){.problem = problem, .selinv = selinv};
  *state = created;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *opaque)
{
  PetscFunctionBeginUser;
  SelinvState *state = opaque;
  if (state->mumps) PetscCall(mumps_backend.Destroy(state->mumps));
  SelinvDestroy(&state->selinv);
  PetscCall(PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SelinvRowRole RowRole(const void *state, int32_t row)
{
  return SelinvGetRowRole(((const SelinvState *)state)->selinv, row);
}

typedef SelinvStatus (*Factorisation)(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

static PetscErrorCode FactorBy(Factorisation factorisation, SelinvState *state, const double complex *values,
                               SelinvPivots *pivots, bool *factored)
{
  PetscFunctionBeginUser;
  const SelinvStatus status = factorisation(state->selinv, values, pivots);
  PetscCall(Judge(state->problem, status));
  *factored = status == SELINV_OK;
  state->is_on_mumps = false;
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

/* MUMPS divides the rows differently, so every rank gets them all. */
static PetscErrorCode FactorOnMumps(SelinvState *state, const double complex *values, double *log_abs_determinant,
                                    bool *factored)
{
  PetscFunctionBeginUser;
  const BackendProblem *problem = state->problem;
  const int64_t *row_start = problem->pattern.row_start, entries = row_start[problem->pattern.n];
  double complex *whole;
  if (!state->mumps) PetscCall(mumps_backend.Create(problem, &state->mumps));
  PetscCall(PetscCalloc1(entries, &whole));
  for (int32_t i = 0; i < problem->pattern.n; i++)
    if (RowRole(state, i) == SELINV_ROW_OWN)
      PetscCall(PetscArraycpy(whole + row_start[i], values + row_start[i], row_start[i + 1] - row_start[i]));
  PetscCall(SumOnFirstRank(problem->group, (double *)whole, 2 * entries));
  PetscCall(BroadcastBytes(problem->group, 0, whole, entries * sizeof *whole));
  const PetscErrorCode code = mumps_backend.Factor(state->mumps, whole, log_abs_determinant, factored);
  PetscCall(PetscFree(whole));
  state->is_on_mumps = true;
  PetscFunctionReturn(code);
}

/* Pivots on the diagonal serve every pole. They may not serve a general matrix, such as a permutation. */
static PetscErrorCode FactorPivoted(void *opaque, const double complex *values, double *log_abs_determinant,
                                    bool *factored)
{
  PetscFunctionBeginUser;
  SelinvState *state = opaque;
  SelinvPivots pivots = {0};
  PetscCall(FactorBy(SelinvFactorPivoted, state, values, &pivots, factored));
  if (*factored)
    *log_abs_determinant = pivots.log_abs_determinant;
  else if (state->problem->symmetry == SELINV_UNSYMMETRIC)
    PetscCall(FactorOnMumps(state, values, log_abs_determinant, factored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(void *opaque, double complex *inverse)
{
  PetscFunctionBeginUser;
  const SelinvState *state = opaque;
  if (state->is_on_mumps)
    PetscCall(mumps_backend.Invert(state->mumps, inverse));
  else
    PetscCall(Judge(state->problem, SelinvInvert(state->selinv, inverse)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the rank's own rows: the largest square off the diagonal, and the diagonal entries above `limit`. */
static void Survey(const SelinvState *state, const double complex *values, double limit, double *largest_square,
                   int64_t *large)
{
  const SelinvPattern *pattern = &state->problem->pattern;
  double largest = 0;
  *large = 0;
  for (int32_t i = 0; i < pattern->n; i++) {
    if (RowRole(state, i) != SELINV_ROW_OWN) continue;
    int64_t k = pattern->row_start[i];
    for (; pattern->column[k] < i; k++) {
      const double square = creal(values[k]) * creal(values[k]) + cimag(values[k]) * cimag(values[k]);
      largest = square > largest ? square : largest;
    }
    *large += fabs(creal(values[k])) > limit;
  }
  *largest_square = largest;
}

/* The signs belong to a matrix that is off by the rounding of the largest number that arose. A pivot d makes entries
 * of size a^2 / d, and further growth shows in later pivots. A pivot that is large because its diagonal entry is does
 * no harm, and pivots of one sign make no growth at all. */
static PetscErrorCode CountNegative(void *opaque, const double complex *values, double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  const SelinvState *state = opaque;
  const BackendProblem *problem = state->problem;
  const double limit = resolution / (10 * DBL_EPSILON), product_error = 1e-4 * resolution;
  SelinvPivots pivots;
  const SelinvStatus status = SelinvFactorHermitian(state->selinv, values, product_error, limit, &pivots);
  PetscCall(Judge(problem, status));
  *negative = status == SELINV_OK ? pivots.negative : -1;
  if (*negative <= 0 || *negative == problem->pattern.n) PetscFunctionReturn(PETSC_SUCCESS);
  double largest_square;
  int64_t large_diagonals;
  Survey(state, values, limit, &largest_square, &large_diagonals);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest_square, 1, MPI_DOUBLE, MPI_MAX, problem->group));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &large_diagonals, 1, MPI_INT64_T, MPI_SUM, problem->group));
  if (largest_square > limit * pivots.smallest || pivots.large > large_diagonals) *negative = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetTolerance(void *state, double tolerance)
{
  SelinvSetTolerance(((SelinvState *)state)->selinv, tolerance);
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
                                .SetTolerance = SetTolerance};
