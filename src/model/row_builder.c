#include "model/row_builder.h"

#include "core/large_array.h"
#include "core/memory.h"

#include <math.h>

PetscInt RowsFirst(PetscInt n, int ranks, int rank)
{
  return rank * (n / ranks) + PetscMin(rank, n % ranks);
}

int RowsOwner(PetscInt n, int ranks, PetscInt row)
{
  const PetscInt share = n / ranks, longer = n % ranks, boundary = longer * share + longer;
  return (int)(row < boundary ? row / (share + 1) : longer + (row - boundary) / share);
}

void RowSort(PetscInt count, PetscInt *columns, PetscScalar *values)
{
  PetscInt ordered = 1;
  while (ordered < count && columns[ordered - 1] < columns[ordered]) ordered++;
  if (ordered < count) (void)PetscSortIntWithScalarArray(count, columns, values); /* in place: it cannot fail */
}

PetscInt RowMerge(PetscInt count, PetscInt *columns, PetscScalar *values)
{
  RowSort(count, columns, values);
  PetscInt last = 0;
  for (PetscInt k = 1; k < count; k++) {
    if (columns[k] == columns[last]) {
      values[last] += values[k];
    } else {
      columns[++last] = columns[k];
      values[last] = values[k];
    }
  }
  return last + 1;
}

/* The arguments are for one rank. */
static PetscErrorCode CheckShare(MPI_Comm comm, const char *subject, double rows, double entries, double scratch,
                                 Fault *fault)
{
  PetscFunctionBeginUser;
  double available;
  PetscCall(MemoryAvailable(comm, &available));
  const double needed = rows * 12 * sizeof(PetscInt) + entries * (sizeof(PetscInt) + sizeof(PetscScalar) + scratch);
  if (needed > available)
    FaultSet(fault, FP_ERR_MEMORY,
             "%s needs %.3g GB of memory a rank, and %.3g GB are available. Use more nodes or a smaller system",
             subject, needed / 1e9, available / 1e9);
  if (entries >= (double)PETSC_MAX_INT)
    FaultSet(fault, FP_ERR_INPUT,
             "%s puts %.3g entries on one rank, more than this PETSc can count. Use more ranks, or a PETSc with 64-bit "
             "indices",
             subject, entries);
  PetscCall(FaultShare(comm, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsCheckSize(MPI_Comm comm, const char *subject, double rows, double entries, double scratch,
                             Fault *fault)
{
  PetscFunctionBeginUser;
  int ranks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (rows >= (double)PETSC_MAX_INT)
    FaultSet(fault, FP_ERR_INPUT,
             "%s has %.3g rows, too many for the %d-bit indices of this PETSc. Use a smaller system, or wider indices",
             subject, rows, (int)(8 * sizeof(PetscInt)));
  PetscCall(CheckShare(comm, subject, ceil(rows / ranks), ceil(entries / ranks), scratch, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rank's diagonal block, and the rest of its rows unless it is alone. */
static PetscErrorCode GetBlocks(Mat A, Mat *inside, Mat *outside)
{
  PetscFunctionBeginUser;
  PetscBool distributed;
  *inside = A, *outside = NULL;
  PetscCall(PetscObjectTypeCompare((PetscObject)A, MATMPIAIJ, &distributed));
  if (distributed) PetscCall(MatMPIAIJGetSeqAIJ(A, inside, outside, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most of the entries are in the rank's diagonal block. */
static PetscErrorCode AdviseHugePages(Mat A, size_t entries)
{
  PetscFunctionBeginUser;
  Mat block, rest;
  PetscScalar *values;
  PetscCall(GetBlocks(A, &block, &rest));
  PetscCall(MatSeqAIJGetArray(block, &values));
  LargeArrayAdvise(values, entries * sizeof *values);
  PetscCall(MatSeqAIJRestoreArray(block, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `inside` and `outside` receive each row's entries within and beyond the rank's diagonal block. */
static PetscErrorCode Preallocate(Mat A, PetscInt first, PetscInt end, RowFunction function, void *context,
                                  PetscInt *inside, PetscInt *outside, PetscInt *longest)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  Fault fault = {0};
  double entries = 0;
  size_t entries_inside = 0;
  if (!inside) FaultSet(&fault, FP_ERR_MEMORY, "Out of memory for the rows of the matrix. Use more nodes");
  for (PetscInt i = first; inside && i < end; i++) {
    const Row row = function(context, i);
    PetscInt own = 0;
    for (PetscInt k = 0; k < row.count; k++) own += row.columns[k] >= first && row.columns[k] < end;
    inside[i - first] = own;
    outside[i - first] = row.count - own;
    entries += row.count;
    *longest = PetscMax(*longest, row.count);
    entries_inside += (size_t)own;
  }
  PetscCall(CheckShare(comm, "The matrix", end - first, entries, 0, &fault));
  PetscCall(FaultRaise(comm, &fault));
  PetscCall(MatXAIJSetPreallocation(A, 1, inside, outside, NULL, NULL));
  PetscCall(AdviseHugePages(A, entries_inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `columns` and `values` have room for the row. */
static PetscErrorCode SplitRow(Mat inside, Mat outside, PetscInt first, PetscInt end, PetscInt index, Row row,
                               PetscInt *columns, PetscScalar *values)
{
  PetscFunctionBeginUser;
  PetscInt left = 0, own = 0;
  while (left < row.count && row.columns[left] < first) left++;
  for (; left + own < row.count && row.columns[left + own] < end; own++) columns[own] = row.columns[left + own] - first;
  if (own) PetscCall(MatSetValues(inside, 1, &index, own, columns, row.values + left, INSERT_VALUES));
  for (PetscInt k = 0; k < row.count - own; k++) {
    const PetscInt from = k < left ? k : k + own;
    columns[k] = row.columns[from], values[k] = row.values[from];
  }
  if (own < row.count) PetscCall(MatSetValues(outside, 1, &index, row.count - own, columns, values, INSERT_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sequential block copies a sorted row, where a distributed matrix would search for each entry's place. */
static PetscErrorCode CopyRows(Mat A, PetscInt first, PetscInt end, PetscInt longest, RowFunction function,
                               void *context)
{
  PetscFunctionBeginUser;
  Mat inside, outside;
  PetscInt *columns;
  PetscScalar *values;
  PetscCall(GetBlocks(A, &inside, &outside));
  PetscCall(MatSetOption(inside, MAT_SORTED_FULL, PETSC_TRUE));
  if (outside) PetscCall(MatSetOption(outside, MAT_SORTED_FULL, PETSC_TRUE));
  PetscCall(PetscMalloc2(longest, &columns, longest, &values));
  for (PetscInt i = first; i < end; i++) {
    const Row row = function(context, i);
    PetscCall(outside ? SplitRow(inside, outside, first, end, i - first, row, columns, values)
                      : MatSetValues(inside, 1, &i, row.count, row.columns, row.values, INSERT_VALUES));
  }
  PetscCall(PetscFree2(columns, values));
  PetscCall(MatSetOption(inside, MAT_SORTED_FULL, PETSC_FALSE));
  if (outside) PetscCall(MatSetOption(outside, MAT_SORTED_FULL, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(Mat A, PetscInt n, PetscInt local_rows, RowFunction function, void *context)
{
  PetscFunctionBeginUser;
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  PetscInt end, longest = 0;
  PetscCall(PetscSplitOwnership(comm, &local_rows, &n));
  PetscCallMPI(MPI_Scan(&local_rows, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(MatSetSizes(A, local_rows, local_rows, n, n));
  PetscCall(MatSetType(A, MATAIJ));

  PetscInt *counts = malloc((2 * (size_t)local_rows + 1) * sizeof *counts);
  const PetscErrorCode status =
      Preallocate(A, end - local_rows, end, function, context, counts, counts ? counts + local_rows : NULL, &longest);
  free(counts);
  PetscCall(status);

  PetscCall(CopyRows(A, end - local_rows, end, longest, function, context));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE)); /* the caller may add entries */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsCreateMatrix(MPI_Comm comm, PetscInt n, PetscInt local_rows, RowFunction function, void *context,
                                Mat *A)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(comm, A));
  const PetscErrorCode status = Fill(*A, n, local_rows, function, context);
  if (status) PetscCall(MatDestroy(A));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
