/* Square distributed matrices from a function that gives one row at a time. */
#pragma once

#include "core/fault.h"

#include <petscmat.h>

typedef struct {
  PetscInt count;
  const PetscInt *columns; /* ascending and distinct */
  const PetscScalar *values;
} Row;

/* Called twice for each of the rank's rows. The arrays must last until the next call. */
typedef Row (*RowFunction)(void *context, PetscInt row);

/* In PETSc's default layout of n rows over `ranks`: the first row of a rank (n for rank == ranks), and a row's rank. */
PetscInt RowsFirst(PetscInt n, int ranks, int rank);
int RowsOwner(PetscInt n, int ranks, PetscInt row);

void RowSort(PetscInt count, PetscInt *columns, PetscScalar *values);

/* Sorts at least one entry by column and adds up those of one column. Returns how many remain. */
PetscInt RowMerge(PetscInt count, PetscInt *columns, PetscScalar *values);

/* Notes a fault that names `subject`, the same on all ranks, if a matrix of this size, spread evenly, exceeds the
 * range of PetscInt or the memory. `scratch` is the bytes an entry that are needed beside the matrix. Collective. */
PetscErrorCode RowsCheckSize(MPI_Comm comm, const char *subject, double rows, double entries, double scratch,
                             Fault *fault);

/* `local_rows` may be PETSC_DECIDE. On failure *A is NULL. Collective. */
PetscErrorCode RowsCreateMatrix(MPI_Comm comm, PetscInt n, PetscInt local_rows, RowFunction function, void *context,
                                Mat *A);
