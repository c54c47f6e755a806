/* One open file, from which one or more distributed matrices are read. All functions are collective. */
#pragma once

#include "io/detect/format_table.h"

typedef struct {
  const PetscInt *supercell; /* three extents, or NULL */
  FileRequest request;       /* here a NULL `wsvec` is looked for, and "none" is none */
  bool hermitian;            /* refuse a unit cell that is not, even where the folded matrix shows it too */
} LoadChoices;

typedef struct {
  MPI_Comm comm;
  Fault fault;
  Source source; /* open on rank 0 */
  FPFormat format;
  FileFacts facts; /* of the matrix that was last read */
} MatrixFile;

/* Call MatrixFileClose whether or not this succeeds. The path must last until then. */
PetscErrorCode MatrixFileOpen(MPI_Comm comm, const char *path, MatrixFile *file);
void MatrixFileClose(MatrixFile *file);

/* On failure *A is NULL. */
PetscErrorCode MatrixFileRead(MatrixFile *file, const LoadChoices *choices, Mat *A);
