/* Checks the caller's matrices and turns each rank's rows of them into a pencil. */
#pragma once

#include "pencil/pencil.h"

typedef struct {
  int channels;
  Mat *H, *S; /* any S[c] may be NULL */
  double *weight;
} Operators;

PetscErrorCode OperatorsDestroy(Operators *operators);

/* Refuses sizes that differ, values that are not finite, matrices that are not Hermitian to rounding and a diagonal
 * of S that is not positive. *asymmetry is the most that was averaged away. Collective. */
PetscErrorCode PencilAssemble(MPI_Comm comm, const Operators *operators, Pencil *local, double *asymmetry);
