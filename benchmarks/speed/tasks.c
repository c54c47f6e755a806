/* The timed tasks: selected inversion, and what it is compared with. */
#include "measure.h"

#include <cblas.h>
#include <lapacke.h>

typedef struct {
  Selinv *selinv;
  double complex *values, *inverse; /* by slot */
} Pole;

static PetscErrorCode PoleStep(void *context)
{
  PetscFunctionBeginUser;
  const Pole *pole = context;
  SelinvPivots pivots;
  PetscCheck(!SelinvFactor(pole->selinv, pole->values, &pivots), PETSC_COMM_WORLD, PETSC_ERR_LIB, "zero pivot");
  SelinvInvert(pole->selinv, pole->inverse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank has the whole matrix. Takes the rank's slots from it, or gives them to it. */
static void MoveSlots(const Matrix *matrix, const SelinvEntries *entries, bool take, double complex *whole,
                      double complex *by_slot)
{
  for (int32_t row = 0; row < entries->rows; row++) {
    for (int64_t k = entries->start[row]; k < entries->start[row + 1]; k++) {
      const int32_t i = entries->row[row], j = entries->row[entries->other[k]];
      for (int side = 0; side < 2; side++) {
        double complex *entry = whole + SelinvPatternFind(&matrix->pattern, side ? i : j, side ? j : i);
        double complex *slot = by_slot + entries->sides * k + side % entries->sides;
        *(take ? slot : entry) = *(take ? entry : slot);
      }
    }
  }
}

/* The first rank gives all the rows. */
static PetscErrorCode SetUpSelinv(const Matrix *matrix, int threads, SelinvCost *cost, SelinvShare **share,
                                  Selinv **selinv)
{
  PetscFunctionBeginUser;
  SelinvGroups groups = {matrix->symmetry, 1, threads, 0, PETSC_COMM_WORLD, PETSC_COMM_SELF};
  SelinvPattern own = matrix->pattern;
  SelinvAnalysis *analysis;
  SelinvSlot *slots;
  int rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &groups.ranks));
  if (rank) own.first = own.n, own.rows = 0;
  PetscCall(PetscMalloc1(own.row_start[own.rows], &slots));
  PetscCheck(!SelinvAnalysisCreate(&own, PETSC_COMM_WORLD, &(SelinvAnalysisOptions){0}, &analysis) &&
                 !SelinvAnalysisGetCost(analysis, matrix->symmetry, 1, 1, cost) &&
                 !SelinvShareCreate(analysis, &own, &groups, slots, share) && !SelinvCreate(*share, selinv),
             PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  SelinvAnalysisDestroy(&analysis);
  PetscCall(PetscFree(slots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One pole, by all ranks together and with -threads each. */
static PetscErrorCode TimeSelinv(const Matrix *matrix)
{
  PetscFunctionBeginUser;
  Pole pole;
  SelinvShare *share = NULL;
  SelinvCost cost = {0};
  PetscInt threads = 1;
  double complex *whole;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-threads", &threads, NULL));
  const double start = MPI_Wtime();
  PetscCall(SetUpSelinv(matrix, (int)threads, &cost, &share, &pole.selinv));
  PetscCall(Report("setup_seconds", MPI_Wtime() - start));
  const SelinvEntries *entries = SelinvShareGetEntries(share);
  PetscCall(PetscCalloc3(SelinvSlotCount(entries), &pole.values, SelinvSlotCount(entries), &pole.inverse,
                         matrix->entries, &whole));
  MoveSlots(matrix, entries, true, matrix->shifted, pole.values);
  PetscCall(ReportMedianSeconds(PoleStep, &pole));
  PetscCall(Report("flops", cost.rank_flops));
  MoveSlots(matrix, entries, false, whole, pole.inverse);
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, whole, (int)matrix->entries, MPI_C_DOUBLE_COMPLEX, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(Report("residual", MatrixResidual(matrix, whole)));
  SelinvDestroy(&pole.selinv);
  SelinvShareDestroy(&share);
  PetscCall(PetscFree3(pole.values, pole.inverse, whole));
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
