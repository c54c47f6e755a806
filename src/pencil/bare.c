#include "pencil/bare.h"

#include "core/fault.h"

#include <math.h>

typedef struct {
  PetscInt length;
  const PetscInt *columns;
  const PetscScalar *values;
} MatrixRow;

typedef struct {
  int is_unsymmetric, is_complex;
} Kind;

static PetscInt NextColumn(const MatrixRow *row, PetscInt place)
{
  return place < row->length ? row->columns[place] : PETSC_MAX_INT;
}

/* Walks local row i of A, of its transpose and of the identity together. It finds the row's end and the kind of the
 * values and, once the pencil has room, fills it. */
static void MergeRow(const MatrixRow *own, const MatrixRow *mirror, int32_t i, Pencil *local, Kind *kind, Fault *fault)
{
  int64_t k = local->row_start[i];
  for (PetscInt a = 0, b = 0, diagonal = local->first + i;; k++) {
    const PetscInt column = PetscMin(PetscMin(NextColumn(own, a), NextColumn(mirror, b)), diagonal);
    if (column == PETSC_MAX_INT) break;
    if (column == diagonal) diagonal = PETSC_MAX_INT;
    const double complex value = column == NextColumn(own, a) ? own->values[a++] : 0;
    const double complex mirrored = column == NextColumn(mirror, b) ? mirror->values[b++] : 0;
    if (!isfinite(creal(value)) || !isfinite(cimag(value)))
      FaultSet(fault, FP_ERR_INPUT, "entry (%d, %d) of the matrix is NaN or infinite (counting from 1)",
               local->first + i + 1, (int)column + 1);
    kind->is_unsymmetric |= value != mirrored;
    kind->is_complex |= cimag(value) != 0;
    if (!local->column) continue;
    local->column[k] = (int32_t)column;
    local->h[k * local->width] = creal(value);
    if (local->width == 2) local->h[2 * k + 1] = cimag(value);
    if (local->s) local->s[k] = cimag(value);
  }
  local->row_start[i + 1] = k;
}

static PetscErrorCode MergeRows(MPI_Comm comm, Mat A, Mat transpose, Pencil *local, Kind *kind)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  for (int32_t i = 0; i < local->rows; i++) {
    MatrixRow own, mirror;
    PetscCall(MatGetRow(A, local->first + i, &own.length, &own.columns, &own.values));
    PetscCall(MatGetRow(transpose, local->first + i, &mirror.length, &mirror.columns, &mirror.values));
    MergeRow(&own, &mirror, i, local, kind, &fault);
    PetscCall(MatRestoreRow(A, local->first + i, &own.length, &own.columns, &own.values));
    PetscCall(MatRestoreRow(transpose, local->first + i, &mirror.length, &mirror.columns, &mirror.values));
  }
  PetscCall(FaultRaise(comm, &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, kind, 2, MPI_INT, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(MPI_Comm comm, Mat A, Mat transpose, Pencil *local)
{
  PetscFunctionBeginUser;
  Kind kind = {0};
  PetscCall(PetscMalloc1(1, &local->weight));
  local->weight[0] = 1;
  PetscCall(PetscCalloc1((size_t)local->rows + 1, &local->row_start));
  PetscCall(MergeRows(comm, A, transpose, local, &kind));
  local->width = kind.is_unsymmetric ? 2 : 1;
  const size_t entries = (size_t)PencilEntries(local) + 1;
  PetscCall(PetscMalloc1(entries, &local->column));
  PetscCall(PetscMalloc1(entries * local->width, &local->h));
  if (kind.is_complex && !kind.is_unsymmetric) PetscCall(PetscMalloc1(entries, &local->s));
  PetscCall(MergeRows(comm, A, transpose, local, &kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckShape(MPI_Comm comm, Mat A, Pencil *local)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  PetscBool assembled;
  PetscInt n, columns, rows, local_columns, first;
  int comparison;
  PetscCheck(A, comm, FP_ERR_INPUT, "there is no matrix to invert");
  PetscCallMPI(MPI_Comm_compare(comm, PetscObjectComm((PetscObject)A), &comparison));
  PetscCheck(comparison == MPI_CONGRUENT || comparison == MPI_IDENT, comm, FP_ERR_INPUT,
             "the matrix must be on the solver's communicator");
  PetscCall(MatAssembled(A, &assembled));
  PetscCheck(assembled, comm, FP_ERR_INPUT, "the matrix is not assembled: call MatAssemblyEnd first");
  PetscCall(MatGetSize(A, &n, &columns));
  PetscCheck(n == columns && n >= 1 && n < INT32_MAX, comm, FP_ERR_INPUT,
             "the matrix is %lld x %lld: it must be square, with 1 to 2^31 - 2 rows", (long long)n, (long long)columns);
  PetscCall(MatGetLocalSize(A, &rows, &local_columns));
  if (rows != local_columns)
    FaultSet(&fault, FP_ERR_INPUT, "the matrix must split its rows and its columns over the ranks alike");
  PetscCall(FaultRaise(comm, &fault));
  PetscCall(MatGetOwnershipRange(A, &first, NULL));
  *local = (Pencil){.n = n, .first = first, .rows = rows, .channels = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilFromBareMatrix(MPI_Comm comm, Mat A, Pencil *local)
{
  PetscFunctionBeginUser;
  Mat copy, transpose;
  PetscCall(CheckShape(comm, A, local));
  PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &copy));
  PetscCall(MatTranspose(copy, MAT_INITIAL_MATRIX, &transpose));
  const PetscErrorCode code = Fill(comm, copy, transpose, local);
  PetscCall(MatDestroy(&copy));
  PetscCall(MatDestroy(&transpose));
  PetscFunctionReturn(code);
}
