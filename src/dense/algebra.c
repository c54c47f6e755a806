#include "dense/algebra.h"

#include "core/large_array.h"
#include "dense/routines.h"

#include <cblas.h>
#include <fermipole/base.h>
#include <lapacke.h>

static const int FIRST = 1, QUERY = -1;
enum { FEW_COLUMNS = 4 }; /* for which routines on blocks spend their time copying */
static const double ONE[2] = {1, 0}, ZERO[2] = {0, 0};

#define WHOLE(matrix) (matrix)->values, &FIRST, &FIRST, (matrix)->descriptor
#define REAL(matrix) (matrix)->values, (matrix)->local_rows
#define COMPLEX(matrix) (lapack_complex_double *)(matrix)->values, (matrix)->local_rows

static bool IsLocal(const DenseMatrix *matrix)
{
  return matrix->grid->shape.rows * matrix->grid->shape.columns == 1;
}

static bool IsReal(const DenseMatrix *matrix)
{
  return matrix->grid->width == 1;
}

static const char *Operation(const DenseMatrix *matrix, bool adjoint)
{
  return !adjoint ? "N" : IsReal(matrix) ? "T" : "C";
}

/* Room for the values that a query asked for, and for a few panels more: p?ormtr asks for too little on some grids. */
static PetscErrorCode AllocateWork(const DenseMatrix *matrix, double asked, int *length, double **work)
{
  PetscFunctionBeginUser;
  *length = (int)asked + 4 * DENSE_BLOCK * (matrix->local_rows + matrix->local_columns + 2 * DENSE_BLOCK);
  PetscCall(PetscMalloc1((size_t)*length * matrix->grid->width, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool DenseCholesky(DenseMatrix *a)
{
  const int n = a->columns;
  int info;
  if (!IsLocal(a))
    (IsReal(a) ? pdpotrf_ : pzpotrf_)("L", &n, WHOLE(a), &info, 1);
  else if (IsReal(a))
    info = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, REAL(a));
  else
    info = LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', n, COMPLEX(a));
  return info == 0;
}

PetscErrorCode DenseReduce(DenseMatrix *a, const DenseMatrix *l)
{
  PetscFunctionBeginUser;
  const int n = a->columns;
  if (IsLocal(a)) {
    if (IsReal(a)) LAPACKE_dsygst_work(LAPACK_COL_MAJOR, 1, 'L', n, REAL(a), REAL(l));
    if (!IsReal(a)) LAPACKE_zhegst_work(LAPACK_COL_MAJOR, 1, 'L', n, COMPLEX(a), COMPLEX(l));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Reduction *reduce = IsReal(a) ? pdsyngst_ : pzhengst_;
  double scale, asked[2], *work;
  int length, info;
  reduce(&FIRST, "L", &n, WHOLE(a), WHOLE(l), &scale, asked, &QUERY, &info, 1);
  PetscCall(AllocateWork(a, asked[0], &length, &work));
  reduce(&FIRST, "L", &n, WHOLE(a), WHOLE(l), &scale, work, &length, &info, 1);
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `bands` receives the diagonal and then the subdiagonal, n values each, on every rank. */
static PetscErrorCode Tridiagonalise(DenseMatrix *a, double *tau, double *bands)
{
  PetscFunctionBeginUser;
  const DenseGrid *grid = a->grid;
  const int n = a->columns;
  double asked[2] = {0}, *work, *local;
  int length, info;
  if (IsLocal(a)) {
    PetscCall(AllocateWork(a, 0, &length, &work));
    if (IsReal(a))
      LAPACKE_dsytrd_work(LAPACK_COL_MAJOR, 'L', n, REAL(a), bands, bands + n, tau, work, length);
    else
      LAPACKE_zhetrd_work(LAPACK_COL_MAJOR, 'L', n, COMPLEX(a), bands, bands + n, (lapack_complex_double *)tau,
                          (lapack_complex_double *)work, length);
    PetscCall(PetscFree(work));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Tridiagonalisation *reduce = IsReal(a) ? pdsytrd_ : pzhetrd_;
  PetscCall(PetscCalloc1(2 * n, &local));
  reduce("L", &n, WHOLE(a), local, local + n, tau, asked, &QUERY, &info, 1);
  PetscCall(AllocateWork(a, asked[0], &length, &work));
  reduce("L", &n, WHOLE(a), local, local + n, tau, work, &length, &info, 1);
  for (int j = 0; j < a->local_columns && grid->row == 0; j++) {
    bands[DenseGlobalColumn(grid, j)] = local[j];
    bands[n + DenseGlobalColumn(grid, j)] = local[n + j];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bands, 2 * n, MPI_DOUBLE, MPI_SUM, grid->comm));
  PetscCall(PetscFree(work));
  PetscCall(PetscFree(local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divide and conquer. The vectors are real, and are spread out afterwards if Z is not. */
static PetscErrorCode SolveTridiagonal(double *bands, DenseMatrix *z, int *info)
{
  PetscFunctionBeginUser;
  const int n = z->columns, area = z->local_rows * z->local_columns;
  const int length =
      1 + 6 * n + (IsLocal(z) ? area : 2 * (z->local_rows + DENSE_BLOCK) * (z->local_columns + DENSE_BLOCK));
  const int integer_length = 3 + 7 * n + 8 * z->grid->shape.columns;
  double *work;
  int *integers;
  PetscCall(PetscMalloc2(length, &work, integer_length, &integers));
  LargeArrayAdvise(work, length * sizeof *work);
  if (IsLocal(z))
    *info = LAPACKE_dstedc_work(LAPACK_COL_MAJOR, 'I', n, bands, bands + n, REAL(z), work, length, integers,
                                integer_length);
  else
    pdstedc_("I", &n, bands, bands + n, WHOLE(z), work, &length, integers, &integer_length, info, 1);
  PetscCall(PetscFree2(work, integers));
  for (size_t k = area; !IsReal(z) && k-- > 0;) z->values[2 * k] = z->values[k], z->values[2 * k + 1] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseDiagonalise(DenseMatrix *a, double *tau, double values[], DenseMatrix *z, bool *converged)
{
  PetscFunctionBeginUser;
  const int n = a->columns;
  double *bands;
  int failed = 0;
  PetscCall(PetscCalloc1(2 * n, &bands));
  PetscCall(Tridiagonalise(a, tau, bands));
  PetscCall(DenseMatrixCreate(a->grid, n, z));
  for (int k = 0; k < 2 * n - 1; k++) failed |= !isfinite(bands[k]);
  if (!failed) PetscCall(SolveTridiagonal(bands, z, &failed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_LOR, a->grid->comm));
  *converged = !failed;
  PetscCall(PetscArraycpy(values, bands, n));
  PetscCall(PetscFree(bands));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseReflect(const DenseMatrix *q, const double *tau, bool adjoint, int count, DenseMatrix *x)
{
  PetscFunctionBeginUser;
  const int n = q->columns;
  const char *operation = Operation(q, adjoint);
  Reflection *reflect = IsReal(q) ? pdormtr_ : pzunmtr_;
  double asked[2] = {0}, *work;
  int length, info;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!IsLocal(q)) reflect("L", "L", operation, &n, &count, WHOLE(q), tau, WHOLE(x), asked, &QUERY, &info, 1, 1, 1);
  PetscCall(AllocateWork(q, asked[0], &length, &work));
  /* Room for one row makes LAPACK apply the reflectors one by one, which for a few columns is the faster. */
  if (IsLocal(q) && count <= FEW_COLUMNS) length = count;
  if (!IsLocal(q))
    reflect("L", "L", operation, &n, &count, WHOLE(q), tau, WHOLE(x), work, &length, &info, 1, 1, 1);
  else if (IsReal(q))
    LAPACKE_dormtr_work(LAPACK_COL_MAJOR, 'L', 'L', *operation, n, count, REAL(q), tau, REAL(x), work, length);
  else
    LAPACKE_zunmtr_work(LAPACK_COL_MAJOR, 'L', 'L', *operation, n, count, COMPLEX(q),
                        (const lapack_complex_double *)tau, COMPLEX(x), (lapack_complex_double *)work, length);
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void DenseSolveTriangular(const DenseMatrix *l, bool adjoint, int count, DenseMatrix *x)
{
  const int n = l->columns;
  const enum CBLAS_TRANSPOSE operation = adjoint ? CblasConjTrans : CblasNoTrans;
  if (!IsLocal(l))
    (IsReal(l) ? pdtrsm_ : pztrsm_)("L", "L", Operation(l, adjoint), "N", &n, &count, ONE, WHOLE(l), WHOLE(x));
  else if (IsReal(l) && count == 1)
    cblas_dtrsv(CblasColMajor, CblasLower, operation, CblasNonUnit, n, REAL(l), x->values, 1);
  else if (IsReal(l))
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, operation, CblasNonUnit, n, count, 1, REAL(l), REAL(x));
  else
    cblas_ztrsm(CblasColMajor, CblasLeft, CblasLower, operation, CblasNonUnit, n, count, ONE, REAL(l), REAL(x));
}

void DenseMultiply(const DenseMatrix *a, bool adjoint, const DenseMatrix *x, DenseMatrix *y)
{
  const int n = a->columns;
  const enum CBLAS_TRANSPOSE operation = adjoint ? CblasConjTrans : CblasNoTrans;
  if (!IsLocal(a))
    (IsReal(a) ? pdgemm_ : pzgemm_)(Operation(a, adjoint), "N", &n, &x->columns, &n, ONE, WHOLE(a), WHOLE(x), ZERO,
                                    WHOLE(y));
  else if (IsReal(a))
    cblas_dgemm(CblasColMajor, operation, CblasNoTrans, n, x->columns, n, 1, REAL(a), REAL(x), 0, REAL(y));
  else
    cblas_zgemm(CblasColMajor, operation, CblasNoTrans, n, x->columns, n, ONE, REAL(a), REAL(x), ZERO, REAL(y));
}

void DenseMultiplyHermitian(const DenseMatrix *a, const DenseMatrix *x, DenseMatrix *y)
{
  const int n = a->columns;
  if (!IsLocal(a) || x->columns > FEW_COLUMNS) {
    (IsReal(a) ? pdsymm_ : pzhemm_)("L", "U", &n, &x->columns, ONE, WHOLE(a), WHOLE(x), ZERO, WHOLE(y));
    return;
  }
  for (int j = 0; j < x->columns; j++) {
    if (IsReal(a))
      cblas_dsymv(CblasColMajor, CblasUpper, n, 1, REAL(a), DenseAt(x, 0, j), 1, 0, DenseAt(y, 0, j), 1);
    else
      cblas_zhemv(CblasColMajor, CblasUpper, n, ONE, REAL(a), DenseAt(x, 0, j), 1, ZERO, DenseAt(y, 0, j), 1);
  }
}

static void AddOuterProduct(double sign, const DenseMatrix *x, int first, int end, DenseMatrix *a)
{
  const int n = a->columns, count = end - first, start = first + 1;
  if (!count) return;
  if (!IsLocal(a))
    (IsReal(a) ? pdsyrk_ : pzherk_)("L", "N", &n, &count, &sign, x->values, &FIRST, &start, x->descriptor, ONE,
                                    WHOLE(a));
  else if (IsReal(a))
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, count, sign, DenseAt(x, 0, first), n, 1, REAL(a));
  else
    cblas_zherk(CblasColMajor, CblasLower, CblasNoTrans, n, count, sign, DenseAt(x, 0, first), n, 1, REAL(a));
}

void DenseOuterProduct(const DenseMatrix *x, int negative, int count, DenseMatrix *spare, DenseMatrix *a)
{
  const int n = a->columns;
  memset(spare->values, 0, DenseDoubles(spare) * sizeof(double));
  AddOuterProduct(-1, x, 0, negative, spare);
  AddOuterProduct(1, x, negative, count, spare);
  (IsReal(a) ? pdtran_ : pztranc_)(&n, &n, ONE, WHOLE(spare), ZERO, WHOLE(a));
  for (int i = 0; i < a->local_rows; i++)
    if (DenseDiagonal(a, i)) *DenseDiagonal(a, i) = 0;
  for (size_t k = 0; k < DenseDoubles(a); k++) a->values[k] += spare->values[k];
}
