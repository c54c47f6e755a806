#include "pencil/matrices.h"

PetscErrorCode MatricesDestroy(Matrices *matrices)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(matrices->density));
  PetscCall(PetscFree(matrices->energy));
  PetscCall(PetscFree(matrices->near_mu));
  *matrices = (Matrices){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MatrixAddMultiples(const Pencil *local, double identity, double hamiltonian, double *values)
{
  for (int64_t k = 0; hamiltonian != 0 && k < PencilChannelStart(local, local->channels); k++)
    values[k] += hamiltonian * local->h[k];
  for (int c = 0; identity != 0 && c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      values[PencilChannelStart(local, c) + local->width * PencilFind(local, i, local->first + i)] += identity;
}
