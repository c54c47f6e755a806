#include "backend/mumps_matrix.h"

/* The first slot of an unsymmetric matrix's diagonal is a copy, and gets the index that PETSc ignores. */
static void ListSlots(const SelinvEntries *entries, PetscInt *row, PetscInt *column)
{
  for (int32_t local = 0; local < entries->rows; local++) {
    for (int32_t k = entries->start[local]; k < entries->start[local + 1]; k++) {
      const int32_t i = entries->row[local], j = entries->row[entries->other[k]];
      if (entries->sides == 2) *row++ = i == j ? -1 : j, *column++ = i == j ? -1 : i;
      *row++ = entries->sides == 2 ? i : PetscMin(i, j);
      *column++ = entries->sides == 2 ? j : PetscMax(i, j);
    }
  }
}

static PetscErrorCode CreateOnSlots(const BackendProblem *problem, PetscInt own_rows, bool transposed, Mat *A)
{
  PetscFunctionBeginUser;
  const SelinvEntries *entries = problem->entries;
  PetscInt *row, *column;
  PetscCall(PetscMalloc2(SelinvSlotCount(entries), &row, SelinvSlotCount(entries), &column));
  ListSlots(entries, transposed ? column : row, transposed ? row : column);
  PetscCall(MatCreate(problem->group, A));
  PetscCall(MatSetSizes(*A, own_rows, own_rows, entries->n, entries->n));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(MatSetPreallocationCOO(*A, SelinvSlotCount(entries), row, column));
  PetscCall(PetscFree2(row, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedMatrixCreate(const BackendProblem *problem, Mat *shifted)
{
  return CreateOnSlots(problem, PETSC_DECIDE, false, shifted);
}

static PetscErrorCode EntriesOnFirstRank(const Request *request, Mat *block, PetscInt *count)
{
  PetscFunctionBeginUser;
  MatInfo info;
  PetscCall(MatGetDiagonalBlock(request->matrix, block));
  PetscCall(MatGetInfo(*block, MAT_LOCAL, &info));
  *count = (PetscInt)info.nz_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The slots' numbers go in as values, and show where each has gone. */
static PetscErrorCode FindSlots(const BackendProblem *problem, int first_slot, Request *request)
{
  PetscFunctionBeginUser;
  const int64_t slots = SelinvSlotCount(problem->entries);
  PetscScalar *numbers;
  const PetscScalar *placed;
  PetscInt count;
  Mat block;
  PetscCall(PetscMalloc1(slots, &numbers));
  for (int64_t k = 0; k < slots; k++) numbers[k] = (double)(first_slot + k);
  PetscCall(MatSetValuesCOO(request->matrix, numbers, INSERT_VALUES));
  PetscCall(PetscFree(numbers));
  PetscCall(EntriesOnFirstRank(request, &block, &count));
  PetscCall(PetscMalloc1(count, &request->slot));
  PetscCall(MatSeqAIJGetArrayRead(block, &placed));
  for (PetscInt k = 0; k < count; k++) request->slot[k] = (int32_t)creal(placed[k]);
  PetscCall(MatSeqAIJRestoreArrayRead(block, &placed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RequestCreate(const BackendProblem *problem, Request *request)
{
  PetscFunctionBeginUser;
  const int slots = (int)SelinvSlotCount(problem->entries);
  int rank, size;
  int64_t total = 0;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCallMPI(MPI_Comm_size(problem->group, &size));
  PetscCall(PetscMalloc2(size, &request->counts, size + 1, &request->starts));
  PetscCallMPI(MPI_Allgather(&slots, 1, MPI_INT, request->counts, 1, MPI_INT, problem->group));
  for (int r = 0; r < size; total += request->counts[r++]) request->starts[r] = (int)total;
  PetscCheck(total < INT_MAX, problem->group, FP_ERR_INPUT,
             "MUMPS extracts fewer than 2^31 entries, and %lld are needed: use -backend selinv", (long long)total);
  request->starts[size] = (int)total;
  PetscCall(
      CreateOnSlots(problem, rank == 0 ? problem->entries->n : 0, problem->entries->sides == 2, &request->matrix));
  PetscCall(FindSlots(problem, request->starts[rank], request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RequestDestroy(Request *request)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&request->matrix));
  PetscCall(PetscFree2(request->counts, request->starts));
  PetscCall(PetscFree(request->slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RequestScatter(const BackendProblem *problem, const Request *request, double complex *inverse)
{
  PetscFunctionBeginUser;
  const SelinvEntries *entries = problem->entries;
  const PetscScalar *found;
  double complex *by_slot;
  int rank, size;
  PetscInt count;
  Mat block;
  PetscCallMPI(MPI_Comm_rank(problem->group, &rank));
  PetscCallMPI(MPI_Comm_size(problem->group, &size));
  PetscCall(PetscCalloc1(rank == 0 ? request->starts[size] : 0, &by_slot));
  PetscCall(EntriesOnFirstRank(request, &block, &count));
  PetscCall(MatSeqAIJGetArrayRead(block, &found));
  for (PetscInt k = 0; k < count; k++) by_slot[request->slot[k]] = found[k];
  PetscCall(MatSeqAIJRestoreArrayRead(block, &found));
  PetscCallMPI(MPI_Scatterv(by_slot, request->counts, request->starts, MPI_C_DOUBLE_COMPLEX, inverse,
                            request->counts[rank], MPI_C_DOUBLE_COMPLEX, 0, problem->group));
  PetscCall(PetscFree(by_slot));
  for (int32_t i = 0; entries->sides == 2 && i < entries->rows; i++)
    if (SelinvHasDiagonal(entries, i)) inverse[2 * entries->start[i]] = inverse[2 * entries->start[i] + 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
