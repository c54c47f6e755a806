/* The timed tasks: selected inversion, and what it is compared with. */
#include "measure.h"

#include <cblas.h>
#include <lapacke.h>

typedef struct {
  const Matrix *matrix;
  Selinv *selinv;
  double complex *inverse;
} Pole;

static PetscErrorCode PoleStep(void *context)
{
  PetscFunctionBeginUser;
  const Pole *pole = context;
  SelinvPivots pivots;
  PetscCheck(!SelinvFactor(pole->selinv, pole->matrix->shifted, &pivots), PETSC_COMM_WORLD, PETSC_ERR_LIB,
             "zero pivot");
  SelinvInvert(pole->selinv, pole->inverse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One pole, by all ranks together and with -threads each. */
static PetscErrorCode TimeSelinv(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  Pole pole = {.matrix = matrix};
  SelinvAnalysis *analysis;
  SelinvCost cost;
  PetscInt threads = 1;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-threads", &threads, NULL));
  PetscCall(PetscMalloc1(matrix->entries, &pole.inverse));
  const double start = MPI_Wtime();
  PetscCheck(!SelinvAnalysisCreate(&matrix->pattern, &analysis) &&
                 !SelinvAnalysisGetCost(analysis, matrix->symmetry, 1, 1, &cost) &&
                 !SelinvCreate(analysis, matrix->symmetry, PETSC_COMM_WORLD, (int)threads, &pole.selinv),
             PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(Report("setup_seconds", MPI_Wtime() - start));
  PetscCall(ReportMedianSeconds(PoleStep, &pole));
  PetscCall(Report("flops", cost.rank_flops));
  PetscCall(Report("residual", MatrixResidual(matrix, pole.inverse, pole.selinv)));
  SelinvDestroy(&pole.selinv);
  SelinvAnalysisDestroy(&analysis);
  PetscCall(PetscFree(pole.inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat shifted, factor;
  MatFactorInfo info;
  bool symmetric;
} Yardstick;

static PetscErrorCode YardstickStep(void *context)
{
  PetscFunctionBeginUser;
  Yardstick *yardstick = context;
  MatFactorError error;
  PetscCall((yardstick->symmetric ? MatCholeskyFactorNumeric
                                  : MatLUFactorNumeric)(yardstick->factor, yardstick->shifted, &yardstick->info));
  PetscCall(MatFactorGetError(yardstick->factor, &error));
  PetscCheck(error == MAT_FACTOR_NOERROR, PETSC_COMM_SELF, PETSC_ERR_LIB, "MUMPS failed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MUMPS's numeric factorisation alone, with PETSc's defaults. */
static PetscErrorCode TimeYardstick(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  const SelinvPattern *pattern = &matrix->pattern;
  Yardstick y = {.symmetric = matrix->symmetry == SELINV_SYMMETRIC};
  PetscInt *start, *column;
  PetscCall(PetscMalloc2(pattern->n + 1, &start, matrix->entries, &column));
  for (int32_t i = 0; i <= pattern->n; i++) start[i] = (PetscInt)pattern->row_start[i];
  for (int64_t e = 0; e < matrix->entries; e++) column[e] = pattern->column[e];
  PetscCall(
      MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, pattern->n, pattern->n, start, column, matrix->shifted, &y.shifted));
  PetscCall(MatSetOption(y.shifted, MAT_SYMMETRIC, y.symmetric ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(MatFactorInfoInitialize(&y.info));
  PetscCall(MatGetFactor(y.shifted, MATSOLVERMUMPS, y.symmetric ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU, &y.factor));
  if (y.symmetric)
    PetscCall(MatCholeskyFactorSymbolic(y.factor, y.shifted, NULL, &y.info));
  else
    PetscCall(MatLUFactorSymbolic(y.factor, y.shifted, NULL, NULL, &y.info));
  PetscCall(ReportMedianSeconds(YardstickStep, &y));
  PetscCall(MatDestroy(&y.factor));
  PetscCall(MatDestroy(&y.shifted));
  PetscCall(PetscFree2(start, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { PRODUCT_SIZE = 1200, PRODUCT_AREA = PRODUCT_SIZE * PRODUCT_SIZE };

static PetscErrorCode ProductStep(void *context)
{
  PetscFunctionBeginUser;
  PetscScalar *a = context, *b = a + PRODUCT_AREA, *c = b + PRODUCT_AREA, one = 1;
  const int n = PRODUCT_SIZE;
  cblas_zgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, &one, a, n, b, n, &one, c, n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeZgemm(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  PetscScalar *numbers;
  PetscCall(PetscMalloc1(3 * PRODUCT_AREA, &numbers));
  for (int k = 0; k < 3 * PRODUCT_AREA; k++) numbers[k] = matrix->shifted[k % matrix->entries];
  PetscCall(ReportMedianSeconds(ProductStep, numbers));
  PetscCall(Report("flops", 8.0 * PRODUCT_AREA * PRODUCT_SIZE));
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Matrix *matrix;
  double *vectors, *levels, *density;
} Diagonalisation;

static PetscErrorCode DiagonalisationStep(void *context)
{
  PetscFunctionBeginUser;
  const Diagonalisation *work = context;
  const SelinvPattern *pattern = &work->matrix->pattern;
  const int64_t n = pattern->n;
  PetscCall(PetscArrayzero(work->vectors, n * n));
  PetscCall(PetscArrayzero(work->density, n));
  for (int64_t i = 0; i < n; i++)
    for (int64_t e = pattern->row_start[i]; e < pattern->row_start[i + 1]; e++)
      work->vectors[i * n + pattern->column[e]] = creal(work->matrix->hamiltonian[e]);
  PetscCheck(!LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', pattern->n, work->vectors, pattern->n, work->levels),
             PETSC_COMM_SELF, PETSC_ERR_LIB, "dsyevd failed");
  for (int64_t k = 0; k < n; k++) {
    const double occupation = 1 - tanh(work->matrix->beta * (work->levels[k] - work->matrix->mu) / 2);
    for (int64_t i = 0; i < n; i++)
      work->density[i] += occupation * work->vectors[k * n + i] * work->vectors[k * n + i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The density of a real Hamiltonian by LAPACK's divide and conquer. */
static PetscErrorCode TimeDiagonalisation(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  const int64_t n = matrix->pattern.n;
  Diagonalisation work = {.matrix = matrix};
  double electrons = 0;
  PetscCheck(matrix->symmetry == SELINV_SYMMETRIC, PETSC_COMM_SELF, PETSC_ERR_SUP, "the Hamiltonian must be real");
  PetscCall(PetscMalloc3(n * n, &work.vectors, n, &work.levels, n, &work.density));
  PetscCall(ReportMedianSeconds(DiagonalisationStep, &work));
  for (int64_t i = 0; i < n; i++) electrons += work.density[i];
  PetscCall(Report("electrons", electrons));
  PetscCall(PetscFree3(work.vectors, work.levels, work.density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Task tasks[] = {{"selinv", TimeSelinv},
                      {"yardstick", TimeYardstick},
                      {"zgemm", TimeZgemm},
                      {"dense", TimeDiagonalisation},
                      {NULL, NULL}};
