#include "pencil/pencil.h"

#include "core/hash.h"

int64_t PencilFind(const Pencil *pencil, int32_t row, int32_t column)
{
  const SelinvPattern pattern = PencilPattern(pencil);
  return SelinvPatternFind(&pattern, row, column);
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

uint64_t PencilStructureHash(const Pencil *local)
{
  uint64_t hash =
      HashMix(HashMix(HashMix(HashMix(local->n, local->first), local->rows), local->channels), local->width);
  for (int32_t i = 0; i < local->rows; i++) {
    uint64_t row = 0; /* a sum, whose terms need not wait for each other */
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) row += HashMix(0, local->column[k]);
    hash += HashMix(row, i);
  }
  return hash;
}

PetscErrorCode PencilFingerprint(MPI_Comm comm, const Pencil *local, uint64_t *fingerprint)
{
  PetscFunctionBeginUser;
  uint64_t sum = 0;
  for (int c = 0; c < local->channels; c++) {
    for (int32_t i = 0; i < local->rows; i++) {
      uint64_t row = HashMixReal(HashMix(c, local->first + i), local->weight[c]);
      for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
        const double complex h = PencilH(local, c, k), s = PencilS(local, c, i, k);
        row = HashMixReal(HashMixReal(HashMix(row, local->column[k]), creal(h)), cimag(h));
        row = HashMixReal(HashMixReal(row, creal(s)), cimag(s));
      }
      sum += row;
    }
  }
  PetscCallMPI(MPI_Allreduce(&sum, fingerprint, 1, MPI_UINT64_T, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilCreateMatrix(MPI_Comm comm, const Pencil *local, const double *values, Mat *A)
{
  PetscFunctionBeginUser;
  PetscInt *inside, *outside, longest = 0;
  PetscCall(PetscCalloc2(local->rows, &inside, local->rows, &outside));
  for (int32_t i = 0; i < local->rows; i++) {
    for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
      const int32_t local_index = local->column[k] - local->first;
      if (local_index >= 0 && local_index < local->rows)
        inside[i]++;
      else
        outside[i]++;
    }
    longest = PetscMax(longest, inside[i] + outside[i]);
  }
  PetscCall(MatCreateAIJ(comm, local->rows, local->rows, local->n, local->n, 0, inside, 0, outside, A));
  PetscCall(PetscFree2(inside, outside));

  PetscInt *columns;
  PetscScalar *row_values;
  PetscCall(PetscMalloc2(longest, &columns, longest, &row_values));
  for (int32_t i = 0; i < local->rows; i++) {
    const int64_t start = local->row_start[i];
    const PetscInt row = local->first + i, length = (PetscInt)(local->row_start[i + 1] - start);
    for (PetscInt k = 0; k < length; k++) {
      columns[k] = local->column[start + k];
      row_values[k] = ValueAt(values, local->width, start + k);
    }
    PetscCall(MatSetValues(*A, 1, &row, length, columns, row_values, INSERT_VALUES));
  }
  PetscCall(PetscFree2(columns, row_values));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
