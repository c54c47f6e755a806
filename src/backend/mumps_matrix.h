/* PETSc matrices on a group's entries, for MUMPS. A symmetric one has only its upper triangle. Collective on the group.
 */
#pragma once

#include "backend/backend.h"

#include <petscmat.h>

/* The shifted matrix, with its rows divided evenly. MatSetValuesCOO takes its values by slot. */
PetscErrorCode ShiftedMatrixCreate(const BackendProblem *problem, Mat *shifted);

/* MUMPS takes the pattern of the wanted entries on the group's first rank only, and leaves them there. */
typedef struct {
  Mat matrix;           /* its entry (j, i) receives the inverse's (i, j) */
  int *counts, *starts; /* of each rank's slots */
  int32_t *slot;        /* of each entry of the matrix, among those of all ranks */
} Request;

PetscErrorCode RequestCreate(const BackendProblem *problem, Request *request);
PetscErrorCode RequestDestroy(Request *request);

/* Gives each rank its slots of the answered request. */
PetscErrorCode RequestScatter(const BackendProblem *problem, const Request *request, double complex *inverse);
