#include "pencil/matrices.h"

PetscErrorCode MatricesDestroy(Matrices *matrices)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(matrices->density));
  PetscCall(PetscFree(matrices->energy));
  PetscCall(PetscFree(matrices->near_mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}
