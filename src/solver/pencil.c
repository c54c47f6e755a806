#include "solver/pencil.h"

#include "core/collective.h"
#include "core/hash.h"

int64_t PencilFind(const Pencil *pencil, int32_t row, int32_t column)
{
  return SelinvPatternFind(&(SelinvPattern){pencil->rows, pencil->row_start, pencil->column}, row, column);
}

double PencilLevels(const Pencil *pencil)
{
  double levels = 0;
  for (int c = 0; c < pencil->channels; c++) levels += pencil->weight[c] * pencil->n;
  return levels;
}

PetscErrorCode PencilAllocateLike(const Pencil *like, int64_t entries, Pencil *pencil)
{
  PetscFunctionBeginUser;
  pencil->channels = like->channels;
  pencil->width = like->width;
  const size_t values = (size_t)entries * like->channels * like->width + 1; /* never NULL: that means the identity */
  PetscCall(PetscCalloc1((size_t)pencil->rows + 1, &pencil->row_start));
  PetscCall(PetscMalloc1(entries, &pencil->column));
  PetscCall(PetscMalloc1(like->channels, &pencil->weight));
  PetscCall(PetscArraycpy(pencil->weight, like->weight, like->channels));
  PetscCall(PetscMalloc1(values, &pencil->h));
  if (like->s) PetscCall(PetscMalloc1(values, &pencil->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilDestroy(Pencil *pencil)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(pencil->row_start));
  PetscCall(PetscFree(pencil->column));
  PetscCall(PetscFree(pencil->weight));
  PetscCall(PetscFree(pencil->h));
  PetscCall(PetscFree(pencil->s));
  *pencil = (Pencil){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilGather(MPI_Comm comm, const Pencil *share, Pencil *whole)
{
  PetscFunctionBeginUser;
  const int64_t mine = PencilEntries(share);
  int64_t entries;
  PetscCallMPI(MPI_Allreduce(&mine, &entries, 1, MPI_INT64_T, MPI_SUM, comm));
  *whole = (Pencil){.n = share->n, .rows = share->n};
  PetscCall(PencilAllocateLike(share, entries, whole));

  int64_t *lengths;
  PetscCall(PetscMalloc1(share->rows, &lengths));
  for (int32_t i = 0; i < share->rows; i++) lengths[i] = share->row_start[i + 1] - share->row_start[i];
  PetscCall(AllgatherBytes(comm, lengths, share->rows * sizeof *lengths, whole->row_start + 1));
  PetscCall(PetscFree(lengths));
  for (int32_t i = 0; i < whole->n; i++) whole->row_start[i + 1] += whole->row_start[i];

  PetscCall(AllgatherBytes(comm, share->column, mine * sizeof *share->column, whole->column));
  for (int c = 0; c < share->channels; c++) {
    const int64_t from = PencilChannelStart(share, c), to = PencilChannelStart(whole, c);
    const size_t bytes = mine * share->width * sizeof(double);
    PetscCall(AllgatherBytes(comm, share->h + from, bytes, whole->h + to));
    if (share->s) PetscCall(AllgatherBytes(comm, share->s + from, bytes, whole->s + to));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilFingerprint(MPI_Comm comm, const Pencil *share, uint64_t *fingerprint)
{
  PetscFunctionBeginUser;
  uint64_t sum = 0;
  for (int c = 0; c < share->channels; c++) {
    for (int32_t i = 0; i < share->rows; i++) {
      uint64_t row = HashMixReal(HashMix(c, share->first + i), share->weight[c]);
      for (int64_t k = share->row_start[i]; k < share->row_start[i + 1]; k++) {
        const double complex h = PencilH(share, c, k), s = PencilS(share, c, i, k);
        row = HashMixReal(HashMixReal(HashMix(row, share->column[k]), creal(h)), cimag(h));
        row = HashMixReal(HashMixReal(row, creal(s)), cimag(s));
      }
      sum += row;
    }
  }
  PetscCallMPI(MPI_Allreduce(&sum, fingerprint, 1, MPI_UINT64_T, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilCreateMatrix(MPI_Comm comm, const Pencil *share, const double *values, Mat *A)
{
  PetscFunctionBeginUser;
  PetscInt *inside, *outside, longest = 0;
  PetscCall(PetscCalloc2(share->rows, &inside, share->rows, &outside));
  for (int32_t i = 0; i < share->rows; i++) {
    for (int64_t k = share->row_start[i]; k < share->row_start[i + 1]; k++) {
      const int32_t local = share->column[k] - share->first;
      ++*(local >= 0 && local < share->rows ? &inside[i] : &outside[i]);
    }
    longest = PetscMax(longest, inside[i] + outside[i]);
  }
  PetscCall(MatCreateAIJ(comm, share->rows, share->rows, share->n, share->n, 0, inside, 0, outside, A));
  PetscCall(PetscFree2(inside, outside));

  PetscInt *columns;
  PetscScalar *row_values;
  PetscCall(PetscMalloc2(longest, &columns, longest, &row_values));
  for (int32_t i = 0; i < share->rows; i++) {
    const int64_t start = share->row_start[i];
    const PetscInt row = share->first + i, length = (PetscInt)(share->row_start[i + 1] - start);
    for (PetscInt k = 0; k < length; k++) {
      columns[k] = share->column[start + k];
      row_values[k] = ValueAt(values, share->width, start + k);
    }
    PetscCall(MatSetValues(*A, 1, &row, length, columns, row_values, INSERT_VALUES));
  }
  PetscCall(PetscFree2(columns, row_values));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
