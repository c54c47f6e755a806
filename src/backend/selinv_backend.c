/* The back end on src/selinv. It does not pivot, and its fallback is the same handle with pivoting. */
#include "backend/backend.h"

#include "backend/selinv_status.h"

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
  const double flop_seconds = 1 / 6e10, row_seconds = 5e-7, message_seconds = 5e-6;
  const double byte_seconds =
      ranks <= 32 ? 1 / 2.2e9 : 1 / 7e8; /* a wider group is likely to share the links of nodes */
  const double screening_gain = 2.5;     /* on the flops, so that the rest weighs more than it nominally would */
  const double sharing =
      counts->repeated_flops * flop_seconds + counts->messages * message_seconds + counts->moved_bytes * byte_seconds;
  const double seconds = counts->rank_flops * flop_seconds + n * row_seconds / ranks + screening_gain * sharing;
  /* Wider fronts are screened better: water's take a twelfth of their flops' time at 3e8 of them a row. */
  const double further_gain = sqrt(fmax((counts->factor_flops + counts->inverse_flops) / n / 1.2e7, 1));
  return (BackendCost){.flops = counts->factor_flops + counts->inverse_flops,
                       .rank_flops = counts->rank_flops,
                       .rank_bytes = counts->rank_bytes,
                       .factor_seconds = seconds / 3,
                       .inverse_seconds = 2 * seconds / 3,
                       .screened_share = counts->rank_flops * flop_seconds * (1 - 1 / further_gain) / seconds};
}

static PetscErrorCode Create(const BackendProblem *problem, void **state)
{
  PetscFunctionBeginUser;
  Selinv *selinv;
  SelinvState *created;
  PetscCall(SelinvJudge(problem->group, SelinvCreate(problem->share, &selinv)));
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

typedef SelinvStatus (*Factorisation)(Selinv *selinv, const double complex *values, SelinvPivots *pivots);

static PetscErrorCode FactorBy(Factorisation factorisation, SelinvState *state, const double complex *values,
                               SelinvPivots *pivots, bool *factored)
{
  PetscFunctionBeginUser;
  const SelinvStatus status = factorisation(state->selinv, values, pivots);
  PetscCall(SelinvJudge(state->problem->group, status));
  *state->problem->flops += SelinvGetFactorFlops(state->selinv);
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

/* Pivots on the diagonal serve every pole. They may not serve a general matrix, such as a permutation. */
static PetscErrorCode FactorPivoted(void *opaque, const double complex *values, double *log_abs_determinant,
                                    bool *factored)
{
  PetscFunctionBeginUser;
  SelinvState *state = opaque;
  SelinvPivots pivots = {0};
  PetscCall(FactorBy(SelinvFactorPivoted, state, values, &pivots, factored));
  if (*factored) *log_abs_determinant = pivots.log_abs_determinant;
  if (*factored || state->problem->entries->sides == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!state->mumps) PetscCall(mumps_backend.Create(state->problem, &state->mumps));
  state->is_on_mumps = true;
  PetscCall(mumps_backend.Factor(state->mumps, values, log_abs_determinant, factored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(void *opaque, double complex *inverse)
{
  PetscFunctionBeginUser;
  const SelinvState *state = opaque;
  if (state->is_on_mumps) PetscFunctionReturn(mumps_backend.Invert(state->mumps, inverse));
  PetscCall(SelinvJudge(state->problem->group, SelinvInvert(state->selinv, inverse)));
  *state->problem->flops += 2 * SelinvGetFactorFlops(state->selinv);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Among the rank's entries: the largest square off the diagonal, and the diagonal entries above `limit`. */
static void Survey(const SelinvState *state, const double complex *values, double limit, double *largest_square,
                   int64_t *large)
{
  const SelinvEntries *entries = state->problem->entries;
  double largest = 0;
  *large = 0;
  for (int32_t i = 0; i < entries->rows; i++) {
    int64_t k = (int64_t)entries->sides * entries->start[i];
    if (SelinvHasDiagonal(entries, i)) *large += fabs(creal(values[k])) > limit, k += entries->sides;
    for (; k < (int64_t)entries->sides * entries->start[i + 1]; k += entries->sides) {
      const double square = creal(values[k]) * creal(values[k]) + cimag(values[k]) * cimag(values[k]);
      largest = square > largest ? square : largest;
    }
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
  PetscCall(SelinvJudge(problem->group, status));
  *problem->flops += SelinvGetFactorFlops(state->selinv) / (problem->entries->sides == 1 ? 4 : 1); /* real products */
  *negative = status == SELINV_OK ? pivots.negative : -1;
  if (*negative <= 0 || *negative == problem->entries->n) PetscFunctionReturn(PETSC_SUCCESS);
  double largest_square;
  int64_t large_diagonals;
  Survey(state, values, limit, &largest_square, &large_diagonals);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest_square, 1, MPI_DOUBLE, MPI_MAX, problem->group));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &large_diagonals, 1, MPI_INT64_T, MPI_SUM, problem->group));
  if (largest_square > limit * pivots.smallest || pivots.large > large_diagonals) *negative = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Probe(void *state, const double complex *values, double *log_abs_determinant, double *half_turns)
{
  PetscFunctionBeginUser;
  SelinvPivots pivots = {0};
  bool factored = false;
  PetscCall(FactorBy(SelinvFactorForPhase, state, values, &pivots, &factored));
  if (factored) *log_abs_determinant = pivots.log_abs_determinant, *half_turns = pivots.half_turns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetTolerance(void *state, double tolerance)
{
  SelinvSetTolerance(((SelinvState *)state)->selinv, tolerance);
}

static void SetWantedRows(void *state, int32_t rows)
{
  SelinvSetWantedRows(((SelinvState *)state)->selinv, rows);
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

static const Backend pivoted_backend = {
    .id = FP_BACKEND_SELINV, .Factor = FactorPivoted, .Invert = Invert, .CountNegative = CountPivoted};

const Backend selinv_backend = {.id = FP_BACKEND_SELINV,
                                .fallback = &pivoted_backend,
                                .Predict = Predict,
                                .Create = Create,
                                .Destroy = Destroy,
                                .Factor = Factor,
                                .Invert = Invert,
                                .CountNegative = CountNegative,
                                .Probe = Probe,
                                .SetTolerance = SetTolerance,
                                .SetWantedRows = SetWantedRows};
