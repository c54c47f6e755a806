#include "pencil/assemble.h"

#include "core/fault.h"
#include "core/hash.h"
#include "core/hermitian.h"
#include "core/large_array.h"

#include <math.h>

/* One of the matrices. A term of an overlap that is the identity has no `matrix`. */
typedef struct {
  Mat matrix, transpose; /* the second is NULL if the first is exactly Hermitian */
  bool is_overlap;
  int channel;
  char name[48];
  double largest;
} Term;

typedef struct {
  MPI_Comm comm;
  int count;
  Term *terms;
  Pencil *local;
  double asymmetry;
} Assembly;

static PetscErrorCode OpenTerm(Assembly *assembly, Term *term, Mat given)
{
  PetscFunctionBeginUser;
  const Pencil *local = assembly->local;
  const char *name = term->is_overlap ? "the overlap" : "the Hamiltonian";
  snprintf(term->name, sizeof term->name, local->channels > 1 ? "%s of channel %d" : "%s", name, term->channel);
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);

  PetscBool assembled, is_aij;
  PetscInt rows, columns, local_rows, local_columns;
  PetscCall(MatAssembled(given, &assembled));
  PetscCall(MatGetSize(given, &rows, &columns));
  PetscCall(MatGetLocalSize(given, &local_rows, &local_columns));
  Fault fault = {0};
  if (!assembled) FaultSet(&fault, FP_ERR_INPUT, "%s is not assembled: call MatAssemblyEnd first", term->name);
  if (rows != local->n || columns != local->n)
    FaultSet(&fault, FP_ERR_INPUT, "%s is %lld x %lld, but all matrices must be square and of one size, here %d x %d",
             term->name, (long long)rows, (long long)columns, local->n, local->n);
  if (local_rows != local->rows || local_columns != local->rows)
    FaultSet(&fault, FP_ERR_INPUT, "%s must split its rows and columns over the ranks as the Hamiltonian's rows are",
             term->name);
  PetscCall(FaultRaise(assembly->comm, &fault));

  PetscCall(PetscObjectTypeCompareAny((PetscObject)given, &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (is_aij) {
    PetscCall(PetscObjectReference((PetscObject)given));
    term->matrix = given;
  } else {
    PetscCall(MatConvert(given, MATAIJ, MAT_INITIAL_MATRIX, &term->matrix));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cancels that of the mirrored entry, if that is the conjugate. */
static uint64_t SignedHash(PetscInt row, PetscInt column, double complex value)
{
  if (row == column) return cimag(value) == 0 ? 0 : HashMix(1, row);
  const uint64_t place = (uint64_t)PetscMin(row, column) << 32 | (uint64_t)PetscMax(row, column);
  uint64_t hash = HashMixReal(HashScramble(place), creal(value));
  if (cimag(value) != 0) hash = HashMixReal(hash, row < column ? cimag(value) : -cimag(value));
  return row < column ? hash : -hash;
}

/* Finds the largest entry and whether any is complex. Messages count rows from 1, as files do. */
static PetscErrorCode ScanTerm(Assembly *assembly, Term *term)
{
  PetscFunctionBeginUser;
  Pencil *local = assembly->local;
  Fault fault = {0};
  uint64_t unmatched = 0;   /* a transpose costs more than all the rest, and is made only if this is not 0 */
  double found[2] = {0, 0}; /* the largest real and imaginary parts */
  for (PetscInt row = local->first; row < local->first + local->rows; row++) {
    PetscInt length;
    const PetscInt *columns;
    const PetscScalar *values;
    PetscCall(MatGetRow(term->matrix, row, &length, &columns, &values));
    for (PetscInt k = 0; k < length; k++) {
      const double real = fabs(creal(values[k])), imaginary = fabs(cimag(values[k]));
      if (!isfinite(real + imaginary))
        FaultSet(&fault, FP_ERR_INPUT, "entry (%lld, %lld) of %s is NaN or infinite (counting from 1)",
                 (long long)row + 1, (long long)columns[k] + 1, term->name);
      unmatched += SignedHash(row, columns[k], values[k]);
      found[0] = PetscMax(found[0], real);
      if (columns[k] != row) found[1] = PetscMax(found[1], imaginary);
    }
    PetscCall(MatRestoreRow(term->matrix, row, &length, &columns, &values));
  }
  PetscCall(FaultRaise(assembly->comm, &fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_DOUBLE, MPI_MAX, assembly->comm));
  term->largest = fmax(found[0], found[1]);
  PetscCheck(term->largest < 1e60, assembly->comm, FP_ERR_INPUT,
             "%s has an entry of size %g, and products of those overflow: use other units", term->name, term->largest);
  if (found[1] > 0) local->width = 2;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &unmatched, 1, MPI_UINT64_T, MPI_SUM, assembly->comm));
  if (unmatched) PetscCall(MatTranspose(term->matrix, MAT_INITIAL_MATRIX, &term->transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int32_t *data;
  size_t length, capacity;
} Columns;

/* Merges a matrix row into the ascending columns from `start` to the end of the list. */
static PetscErrorCode MergeRow(Mat matrix, PetscInt row, size_t start, Columns *list)
{
  PetscFunctionBeginUser;
  PetscInt length;
  const PetscInt *columns;
  PetscCall(MatGetRow(matrix, row, &length, &columns, NULL));
  const size_t old = list->length - start;
  if (list->length + length + 1 >= list->capacity) {
    list->capacity = 2 * (list->length + length + 1);
    PetscCall(PetscRealloc(list->capacity * sizeof *list->data, &list->data));
  }
  int32_t *merged = list->data + start, *moved = merged + length;
  memmove(moved, merged, old * sizeof *merged);
  size_t from_old = 0;
  for (PetscInt k = 0; k < length || from_old < old;) {
    if (k == length || (from_old < old && moved[from_old] <= columns[k])) {
      if (k < length && moved[from_old] == columns[k]) k++;
      *merged++ = moved[from_old++];
    } else {
      *merged++ = (int32_t)columns[k++];
    }
  }
  list->length = merged - list->data;
  PetscCall(MatRestoreRow(matrix, row, &length, &columns, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnitePatterns(Assembly *assembly)
{
  PetscFunctionBeginUser;
  Pencil *local = assembly->local;
  Columns list = {.capacity = (size_t)local->rows + 1};
  PetscCall(PetscMalloc1(list.capacity, &list.data));
  PetscCall(PetscCalloc1((size_t)local->rows + 1, &local->row_start));
  for (int32_t i = 0; i < local->rows; i++) {
    list.data[list.length++] = local->first + i;
    for (const Term *term = assembly->terms; term < assembly->terms + assembly->count; term++) {
      if (!term->matrix) continue;
      PetscCall(MergeRow(term->matrix, local->first + i, local->row_start[i], &list));
      if (term->transpose) PetscCall(MergeRow(term->transpose, local->first + i, local->row_start[i], &list));
    }
    local->row_start[i + 1] = (int64_t)list.length;
  }
  PetscCall(PetscRealloc((list.length + 1) * sizeof *list.data, &list.data));
  local->column = list.data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row of the matrix, or of the identity if there is none, on the united pattern. */
static PetscErrorCode SpreadRow(const Pencil *local, Mat matrix, int32_t i, double complex *spread)
{
  PetscFunctionBeginUser;
  const int32_t *united = local->column + local->row_start[i];
  PetscInt length = 0, next = 0;
  const PetscInt *columns = NULL;
  const PetscScalar *values = NULL;
  if (matrix) PetscCall(MatGetRow(matrix, local->first + i, &length, &columns, &values));
  for (int64_t k = 0; k < local->row_start[i + 1] - local->row_start[i]; k++) {
    spread[k] = !matrix && united[k] == local->first + i;
    if (next < length && columns[next] == united[k]) spread[k] = values[next++];
  }
  if (matrix) PetscCall(MatRestoreRow(matrix, local->first + i, &length, &columns, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckEntry(Assembly *assembly, const Term *term, int row, int column, double complex value,
                       double complex mirror, Fault *fault)
{
  if (term->is_overlap && row == column && !(creal(value) > 0))
    FaultSet(fault, FP_ERR_INPUT, "%s is not positive definite: its entry (%d, %d) is %g (counting from 1)", term->name,
             row + 1, row + 1, creal(value));
  if (value == conj(mirror)) return;
  const double difference = cabs(value - conj(mirror));
  assembly->asymmetry = fmax(assembly->asymmetry, difference);
  if (row == column && !ConjugateAsPrinted(value, creal(value), term->largest))
    FaultSet(fault, FP_ERR_INPUT,
             "%s is not Hermitian: entry (%d, %d), on the diagonal, has the imaginary part %.3g (counting from 1). "
             "A level with a lifetime cannot be solved: make the diagonal real",
             term->name, row + 1, row + 1, cimag(value));
  if (row != column && !ConjugateAsPrinted(value, mirror, term->largest))
    FaultSet(fault, FP_ERR_INPUT,
             "%s is not Hermitian: entry (%d, %d) is %.9g%+.9gi, but entry (%d, %d) is %.9g%+.9gi (counting from 1). "
             "Give both triangles, or declare a Matrix Market file with one triangle symmetric or hermitian",
             term->name, row + 1, column + 1, creal(value), cimag(value), column + 1, row + 1, creal(mirror),
             cimag(mirror));
}

static PetscErrorCode FillHermitianPart(Assembly *assembly, const Term *term)
{
  PetscFunctionBeginUser;
  const Pencil *local = assembly->local;
  double *values = (term->is_overlap ? local->s : local->h) + PencilChannelStart(local, term->channel);
  int64_t longest = 0;
  for (int32_t i = 0; i < local->rows; i++) longest = PetscMax(longest, local->row_start[i + 1] - local->row_start[i]);
  double complex *row, *mirror;
  Fault fault = {0};
  PetscCall(PetscMalloc2(longest, &row, longest, &mirror));
  for (int32_t i = 0; i < local->rows; i++) {
    PetscCall(SpreadRow(local, term->matrix, i, row));
    if (term->transpose) PetscCall(SpreadRow(local, term->transpose, i, mirror));
    for (int64_t k = local->row_start[i], j = 0; k < local->row_start[i + 1]; k++, j++) {
      if (!term->transpose) mirror[j] = conj(row[j]);
      CheckEntry(assembly, term, local->first + i, local->column[k], row[j], mirror[j], &fault);
      values[k * local->width] = (creal(row[j]) + creal(mirror[j])) / 2;
      if (local->width == 2) values[2 * k + 1] = (cimag(row[j]) - cimag(mirror[j])) / 2;
    }
  }
  PetscCall(PetscFree2(row, mirror));
  PetscCall(FaultRaise(assembly->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Assembly *assembly, const Operators *operators)
{
  PetscFunctionBeginUser;
  Pencil *local = assembly->local;
  for (int t = 0; t < assembly->count; t++) {
    Term *term = &assembly->terms[t];
    term->channel = t % local->channels;
    term->is_overlap = t >= local->channels;
    PetscCall(OpenTerm(assembly, term, (term->is_overlap ? operators->S : operators->H)[term->channel]));
    if (term->matrix) PetscCall(ScanTerm(assembly, term));
  }
  PetscCall(UnitePatterns(assembly));
  const size_t values = PencilChannelStart(local, local->channels) + 1;
  PetscCall(PetscMalloc1(values, &local->h));
  if (assembly->count > local->channels) PetscCall(PetscMalloc1(values, &local->s));
  LargeArrayAdvise(local->h, values * sizeof *local->h);
  LargeArrayAdvise(local->s, values * sizeof *local->s);
  for (int t = 0; t < assembly->count; t++) PetscCall(FillHermitianPart(assembly, &assembly->terms[t]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilAssemble(MPI_Comm comm, const Operators *operators, Pencil *local, double *asymmetry)
{
  PetscFunctionBeginUser;
  PetscInt n, first, last;
  PetscCall(MatGetSize(operators->H[0], &n, NULL));
  PetscCheck(n >= 1 && n <= INT32_MAX, comm, FP_ERR_INPUT, "the Hamiltonian has %lld rows: it needs 1 to 2^31 - 1",
             (long long)n);
  PetscCall(MatGetOwnershipRange(operators->H[0], &first, &last));
  *local = (Pencil){.n = n, .first = first, .rows = last - first, .channels = operators->channels, .width = 1};
  PetscCall(PetscMalloc1(local->channels, &local->weight));
  PetscCall(PetscArraycpy(local->weight, operators->weight, local->channels));

  Assembly assembly = {.comm = comm, .count = local->channels, .local = local};
  for (int c = 0; c < local->channels; c++)
    if (operators->S[c]) assembly.count = 2 * local->channels;
  PetscCall(PetscCalloc1(assembly.count, &assembly.terms));
  const PetscErrorCode code = Assemble(&assembly, operators);
  for (int t = 0; t < assembly.count; t++) {
    PetscCall(MatDestroy(&assembly.terms[t].matrix));
    PetscCall(MatDestroy(&assembly.terms[t].transpose));
  }
  PetscCall(PetscFree(assembly.terms));
  PetscCall(code);
  PetscCallMPI(MPI_Allreduce(&assembly.asymmetry, asymmetry, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorsDestroy(Operators *operators)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < operators->channels; c++) {
    PetscCall(MatDestroy(&operators->H[c]));
    PetscCall(MatDestroy(&operators->S[c]));
  }
  PetscCall(PetscFree3(operators->H, operators->S, operators->weight));
  operators->channels = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
