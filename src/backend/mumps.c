/* The MUMPS back end. The group holds the shifted matrix as a distributed PETSc matrix, factors it with pivoting on
 * one analysis, and asks MUMPS for the entries of the inverse on the pattern. */
#include "backend/mumps_inertia.h"
#include "backend/mumps_status.h"
#include "core/collective.h"

#include <math.h>
#include <petscmat.h>

#define STRICT_PIVOT_THRESHOLD 0.5 /* MUMPS's 0.01 loses digits on cold, degenerate matrices */

typedef struct {
  const BackendProblem *problem;
  PetscInt first, end; /* this rank's rows of the shifted matrix */
  Mat shifted, factor;
  Mat requested;       /* all on rank 0; its entry (j, i) receives the inverse's (i, j) */
  PetscInt *columns;   /* one row's, as PetscInt */
  int extra_workspace; /* ICNTL(14) after a retry; 0 before any */
  bool is_strict;      /* in the choice of pivots */
  MumpsInertia *inertia;
} MumpsState;

static bool IsSymmetric(const MumpsState *state)
{
  return state->problem->symmetry == SELINV_SYMMETRIC;
}

static BackendCost Predict(const SelinvCost *counts, int32_t n, int ranks)
{
  const double flop_seconds = 1 / 2e10, row_seconds = 1.5e-6, row_pair_seconds = 1e-9;
  const double entry_bytes = 40, row_bytes = 1500; /* with its workspace and the blocks of right-hand sides */
  const double flops = counts->factor_flops + counts->solve_flops;
  return (BackendCost){.flops = flops,
                       .rank_flops = flops / ranks,
                       .rank_bytes = entry_bytes * (double)counts->factor_entries / ranks + row_bytes * n,
                       .factor_seconds = (counts->factor_flops * flop_seconds + n * row_seconds) / sqrt(ranks),
                       .inverse_seconds =
                           (counts->solve_flops * flop_seconds + (3 * row_seconds + row_pair_seconds * n) * n) /
                           sqrt(ranks)};
}

/* An AIJ matrix with `rows` rows of the pattern from `first` on this rank, or with their upper triangle only. */
static PetscErrorCode CreateOnPattern(const BackendProblem *problem, PetscInt first, PetscInt rows, bool upper, Mat *A)
{
  PetscFunctionBeginUser;
  const SelinvPattern *pattern = &problem->pattern;
  PetscInt *start, *column, count = 0;
  PetscCall(PetscMalloc2(rows + 1, &start, pattern->row_start[first + rows] - pattern->row_start[first], &column));
  start[0] = 0;
  for (PetscInt i = first; i < first + rows; i++) {
    for (int64_t k = pattern->row_start[i]; k < pattern->row_start[i + 1]; k++)
      if (!upper || pattern->column[k] >= i) column[count++] = pattern->column[k];
    start[i - first + 1] = count;
  }
  PetscCall(MatCreate(problem->group, A));
  PetscCall(MatSetSizes(*A, rows, rows, pattern->n, pattern->n));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*A, start, column, NULL));
  PetscCall(MatMPIAIJSetPreallocationCSR(*A, start, column, NULL));
  PetscCall(PetscFree2(start, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrices(MumpsState *state)
{
  PetscFunctionBeginUser;
  const BackendProblem *problem = state->problem;
  const int64_t n = problem->pattern.n;
  PetscCheck(problem->pattern.row_start[n] < INT_MAX, problem->group, FP_ERR_INPUT,
             "MUMPS extracts fewer than 2^31 entries, and the pattern has %lld: use -backend selinv",
             (long long)problem->pattern.row_start[n]);
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCall(CreateOnPattern(problem, state->first, state->end - state->first, false, &state->shifted));
  PetscCall(MatSetOption(state->shifted, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(
      CreateOnPattern(problem, rank ? (PetscInt)n : 0, rank ? 0 : (PetscInt)n, IsSymmetric(state), &state->requested));
  PetscCall(PetscMalloc1(n, &state->columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetValues(MumpsState *state, const double complex *values)
{
  PetscFunctionBeginUser;
  const SelinvPattern *pattern = &state->problem->pattern;
  for (PetscInt i = state->first; i < state->end; i++) {
    const int64_t start = pattern->row_start[i];
    const PetscInt length = (PetscInt)(pattern->row_start[i + 1] - start);
    for (PetscInt k = 0; k < length; k++) state->columns[k] = pattern->column[start + k];
    PetscCall(MatSetValues(state->shifted, 1, &i, length, state->columns, values + start, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(state->shifted, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(state->shifted, MAT_FINAL_ASSEMBLY));
  if (IsSymmetric(state)) PetscCall(MatSetOption(state->shifted, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Extraction walks from each column to the root of the elimination tree, which dissection keeps low and minimum fill
 * does not. But PORD ends the process on a graph that is nearly one clique, and is slow on isolated rows. */
static const char *Ordering(const SelinvPattern *pattern)
{
  const char *const minimum_fill = "2", *const pord = "4";
  const double row_length = (double)pattern->row_start[pattern->n] / pattern->n;
  return pattern->n >= 500 && row_length > 2.5 && row_length < pattern->n / 16.0 ? pord : minimum_fill;
}

/* The controls set before the analysis are defaults that -mat_mumps options override; those after it are needed. */
static PetscErrorCode Analyse(MumpsState *state, const MatFactorInfo *info)
{
  PetscFunctionBeginUser;
  PetscCall(MatGetFactor(state->shifted, MATSOLVERMUMPS, IsSymmetric(state) ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU,
                         &state->factor));
  PetscCall(MatMumpsSetIcntl(state->factor, 6, 0)); /* the analysis serves every pole, so it ignores the values */
  PetscCall(MatMumpsSetIcntl(state->factor, 12, 1));
  /* PETSc resets this control when it starts MUMPS, and takes it from the options database only. */
  const char *option = "-mat_mumps_icntl_7";
  PetscBool is_users;
  PetscCall(PetscOptionsHasName(NULL, NULL, option, &is_users));
  if (!is_users) PetscCall(PetscOptionsSetValue(NULL, option, Ordering(&state->problem->pattern)));
  const PetscErrorCode code = IsSymmetric(state) ? MatCholeskyFactorSymbolic(state->factor, state->shifted, NULL, info)
                                                 : MatLUFactorSymbolic(state->factor, state->shifted, NULL, NULL, info);
  if (!is_users) PetscCall(PetscOptionsClearValue(NULL, option));
  PetscCall(code);
  PetscCall(MatMumpsSetIcntl(state->factor, 33, 1)); /* the determinant */
  if (state->extra_workspace) PetscCall(MatMumpsSetIcntl(state->factor, 14, state->extra_workspace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc returns success when MUMPS fails, and ignores later calls on that factor, so a failed one is destroyed. */
static PetscErrorCode TryFactor(MumpsState *state, MumpsVerdict *verdict)
{
  PetscFunctionBeginUser;
  MatFactorInfo info;
  PetscCall(MatFactorInfoInitialize(&info));
  if (!state->factor) PetscCall(Analyse(state, &info));
  PetscReal threshold;
  PetscCall(MatMumpsGetCntl(state->factor, 1, &threshold));
  if (state->is_strict) PetscCall(MatMumpsSetCntl(state->factor, 1, STRICT_PIVOT_THRESHOLD));
  if (IsSymmetric(state))
    PetscCall(MatCholeskyFactorNumeric(state->factor, state->shifted, &info));
  else
    PetscCall(MatLUFactorNumeric(state->factor, state->shifted, &info));
  PetscCall(MatMumpsSetCntl(state->factor, 1, threshold));
  PetscInt status, detail, workspace;
  PetscCall(MatMumpsGetInfog(state->factor, 1, &status));
  PetscCall(MatMumpsGetInfog(state->factor, 2, &detail));
  PetscCall(MatMumpsGetIcntl(state->factor, 14, &workspace));
  if (status < 0) PetscCall(MatDestroy(&state->factor));
  int next_workspace = (int)workspace;
  PetscCall(MumpsJudge(state->problem, (int)status, (int)detail, &next_workspace, verdict));
  if (*verdict == MUMPS_WANTS_WORKSPACE) state->extra_workspace = next_workspace;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factor(void *opaque, const double complex *values, double *log_abs_determinant, bool *factored)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  if (!state->shifted) PetscCall(CreateMatrices(state));
  PetscCall(SetValues(state, values));
  MumpsVerdict verdict = MUMPS_WANTS_WORKSPACE;
  while (verdict == MUMPS_WANTS_WORKSPACE) PetscCall(TryFactor(state, &verdict));
  *factored = verdict == MUMPS_FACTORED;
  if (!*factored) PetscFunctionReturn(PETSC_SUCCESS);
  PetscReal real, imaginary;
  PetscInt exponent;
  PetscCall(MatMumpsGetRinfog(state->factor, 12, &real));
  PetscCall(MatMumpsGetRinfog(state->factor, 13, &imaginary));
  PetscCall(MatMumpsGetInfog(state->factor, 34, &exponent));
  *log_abs_determinant = log(hypot(real, imaginary)) + (double)exponent * M_LN2;
  PetscCallMPI(MPI_Bcast(log_abs_determinant, 1, MPI_DOUBLE, 0, state->problem->group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorStrictly(void *opaque, const double complex *values, double *log_abs_determinant,
                                     bool *factored)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  state->is_strict = true;
  const PetscErrorCode code = Factor(state, values, log_abs_determinant, factored);
  state->is_strict = false;
  PetscFunctionReturn(code);
}

/* Visiting the rows in order meets the entries of each column in order too, so a cursor a row transposes. */
static PetscErrorCode ReadRequested(MumpsState *state, double complex *inverse)
{
  PetscFunctionBeginUser;
  const SelinvPattern *pattern = &state->problem->pattern;
  Mat block;
  const PetscScalar *found;
  int64_t *cursor, next = 0;
  PetscCall(MatGetDiagonalBlock(state->requested, &block));
  PetscCall(MatSeqAIJGetArrayRead(block, &found));
  PetscCall(PetscMalloc1(pattern->n, &cursor));
  PetscCall(PetscArraycpy(cursor, pattern->row_start, pattern->n));
  for (int32_t j = 0; j < pattern->n; j++) {
    for (int64_t k = pattern->row_start[j]; k < pattern->row_start[j + 1]; k++) {
      const int32_t i = pattern->column[k];
      if (IsSymmetric(state) && i < j) continue;
      if (IsSymmetric(state)) inverse[k] = found[next];
      inverse[cursor[i]++] = found[next++];
    }
  }
  PetscCall(PetscFree(cursor));
  PetscCall(MatSeqAIJRestoreArrayRead(block, &found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Invert(void *opaque, double complex *inverse)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  const BackendProblem *problem = state->problem;
  int rank;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCall(MatMumpsGetInverseTranspose(state->factor, state->requested));
  if (rank == 0) PetscCall(ReadRequested(state, inverse));
  PetscCall(
      BroadcastBytes(problem->group, 0, inverse, problem->pattern.row_start[problem->pattern.n] * sizeof *inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountNegative(void *opaque, const double complex *values, double resolution, int64_t *negative)
{
  PetscFunctionBeginUser;
  (void)resolution; /* with pivoting the count is as good as the matrix's own rounding */
  MumpsState *state = opaque;
  if (!state->inertia) PetscCall(MumpsInertiaCreate(state->problem, &state->inertia));
  PetscCall(MumpsInertiaCount(state->inertia, values, negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const BackendProblem *problem, void **opaque)
{
  PetscFunctionBeginUser;
  MumpsState *state;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCallMPI(MPI_Comm_size(problem->group, &size));
  PetscCall(PetscNew(&state));
  const int64_t n = problem->pattern.n;
  *state =
      (MumpsState){.problem = problem, .first = (PetscInt)(n * rank / size), .end = (PetscInt)(n * (rank + 1) / size)};
  *opaque = state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counting levels and extracting the inverse both go through rank 0, which has every row. */
static SelinvRowRole RowRole(const void *opaque, int32_t row)
{
  const MumpsState *state = opaque;
  return row >= state->first && row < state->end ? SELINV_ROW_OWN : SELINV_ROW_COPY;
}

static PetscErrorCode Destroy(void *opaque)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  PetscCall(MumpsInertiaDestroy(&state->inertia));
  PetscCall(MatDestroy(&state->factor));
  PetscCall(MatDestroy(&state->requested));
  PetscCall(MatDestroy(&state->shifted));
  PetscCall(PetscFree(state->columns));
  PetscCall(PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Backend strict_backend = {.id = FP_BACKEND_MUMPS,
                                       .threads_in_blas = true,
                                       .RowRole = RowRole,
                                       .Factor = FactorStrictly,
                                       .Invert = Invert,
                                       .CountNegative = CountNegative};

const Backend mumps_backend = {.id = FP_BACKEND_MUMPS,
                               .fallback = &strict_backend,
                               .threads_in_blas = true,
                               .Predict = Predict,
                               .Create = Create,
                               .Destroy = Destroy,
                               .RowRole = RowRole,
                               .Factor = Factor,
                               .Invert = Invert,
                               .CountNegative = CountNegative};
