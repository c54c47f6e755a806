/* The MUMPS back end. The group holds the shifted matrix as a distributed PETSc matrix, factors it with pivoting on
 * one analysis, and asks MUMPS for the entries of the inverse on the pattern. */
#include "backend/mumps_inertia.h"
#include "backend/mumps_matrix.h"
#include "backend/mumps_status.h"

#include <math.h>

#define STRICT_PIVOT_THRESHOLD 0.5 /* MUMPS's 0.01 loses digits on cold, degenerate matrices */

typedef struct {
  const BackendProblem *problem;
  int64_t entries; /* of the whole pattern */
  Mat shifted, factor;
  Request request;
  int extra_workspace; /* ICNTL(14) after a retry; 0 before any */
  bool is_strict;      /* in the choice of pivots */
  MumpsInertia *inertia;
} MumpsState;

static bool IsSymmetric(const MumpsState *state)
{
  return state->problem->entries->sides == 1;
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

static PetscErrorCode SetValues(MumpsState *state, const double complex *values)
{
  PetscFunctionBeginUser;
  if (!state->shifted) {
    PetscCall(RequestDestroy(&state->request)); /* that was refused */
    PetscCall(RequestCreate(state->problem, &state->request));
    PetscCall(ShiftedMatrixCreate(state->problem, &state->shifted));
  }
  PetscCall(MatSetValuesCOO(state->shifted, values, INSERT_VALUES));
  if (IsSymmetric(state)) PetscCall(MatSetOption(state->shifted, MAT_SYMMETRIC, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Extraction walks from each column to the root of the elimination tree, which dissection keeps low and minimum fill
 * does not. But PORD ends the process on a graph that is nearly one clique, and is slow on isolated rows. */
static const char *Ordering(const MumpsState *state)
{
  const char *const minimum_fill = "2", *const pord = "4";
  const double n = state->problem->entries->n, row_length = (double)state->entries / n;
  return n >= 500 && row_length > 2.5 && row_length < n / 16 ? pord : minimum_fill;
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
  if (!is_users) PetscCall(PetscOptionsSetValue(NULL, option, Ordering(state)));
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

static PetscErrorCode Invert(void *opaque, double complex *inverse)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  PetscCall(MatMumpsGetInverseTranspose(state->factor, state->request.matrix));
  PetscCall(RequestScatter(state->problem, &state->request, inverse));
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
  int64_t pairs = problem->entries->start[problem->entries->rows];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pairs, 1, MPI_INT64_T, MPI_SUM, problem->group));
  PetscCall(PetscNew(&state));
  *state = (MumpsState){.problem = problem, .entries = 2 * pairs - problem->entries->n};
  *opaque = state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *opaque)
{
  PetscFunctionBeginUser;
  MumpsState *state = opaque;
  PetscCall(MumpsInertiaDestroy(&state->inertia));
  PetscCall(MatDestroy(&state->factor));
  PetscCall(RequestDestroy(&state->request));
  PetscCall(MatDestroy(&state->shifted));
  PetscCall(PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Backend strict_backend = {.id = FP_BACKEND_MUMPS,
                                       .threads_in_blas = true,
                                       .Factor = FactorStrictly,
                                       .Invert = Invert,
                                       .CountNegative = CountNegative};

const Backend mumps_backend = {.id = FP_BACKEND_MUMPS,
                               .fallback = &strict_backend,
                               .threads_in_blas = true,
                               .Predict = Predict,
                               .Create = Create,
                               .Destroy = Destroy,
                               .Factor = Factor,
                               .Invert = Invert,
                               .CountNegative = CountNegative};
