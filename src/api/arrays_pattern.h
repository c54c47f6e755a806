/* A caller's compressed pattern, and the passage of values between it and PETSc matrices.
 *
 * Lines are always taken as rows. For compressed columns the solver thus sees the transposes of H and S and returns
 * the transpose of P, whose rows are the columns that the caller wants. Lines that are not in consecutive blocks are
 * numbered anew in the order in which they are held, so no value ever moves to another rank. */
#pragma once

#include "core/fault.h"
#include "pencil/pencil.h"

#include <petscmat.h>

/* The arguments of FPArraysSetPattern. */
typedef struct {
  int n, base, count;
  const int *starts, *indices, *lines;
} PatternSource;

typedef struct {
  PetscInt n, first, rows, entries;
  int base;
  PetscInt *starts, *columns; /* from 0, ascending in each row */
  PetscInt *places;           /* where each entry stands in the caller's arrays */
  PetscScalar *row_values;    /* room for the longest row */
} ArrayPattern;

/* Free the pattern whether or not this succeeds. Collective. */
PetscErrorCode ArrayPatternCreate(MPI_Comm comm, const PatternSource *source, ArrayPattern *pattern);
void ArrayPatternFree(ArrayPattern *pattern);

/* Refuses a value that is not finite, calling the array `name`. `width` is the doubles in a value. Collective. */
PetscErrorCode ArrayPatternToMatrix(MPI_Comm comm, const ArrayPattern *pattern, const char *name, const double *values,
                                    int width, int channel, Mat *A);

/* A has the pattern's split of rows. Not collective. */
PetscErrorCode ArrayPatternFromMatrix(const ArrayPattern *pattern, Mat A, int width, int channel, double *values);

/* Likewise from one channel's values on a pencil that has the pattern's rows and at least its entries. */
void ArrayPatternFromPencil(const ArrayPattern *pattern, const Pencil *pencil, const double *result, int width,
                            int channel, double *values);
