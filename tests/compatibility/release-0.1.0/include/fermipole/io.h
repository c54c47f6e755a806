/* Matrix and density files. Every file is written under a temporary name and renamed, so a failure leaves an
 * earlier file of that name whole. All functions are collective. */
#pragma once

#include <fermipole/lattice.h>

typedef enum {
  FP_FORMAT_AUTO, /* for writing: chosen by the extension */
  FP_FORMAT_MATRIX_MARKET,
  FP_FORMAT_ELSI,
  FP_FORMAT_PETSC,
  FP_FORMAT_PEXSI_TEXT,
  FP_FORMAT_PEXSI_BINARY,
  FP_FORMAT_WANNIER90
} FPFormat;

/* Reads a square matrix, with both triangles stored, in the format that the content shows. `supercell` (three
 * extents, or NULL for one cell) is for Wannier90 files only. `format` may be NULL. */
FP_EXTERN PetscErrorCode FPMatrixLoad(MPI_Comm comm, const char *path, const PetscInt *supercell, Mat *A,
                                      FPFormat *format);

/* Writes Matrix Market (.mtx, and any unknown extension), ELSI (.csc) or PETSc binary (.petsc, .bin). */
FP_EXTERN PetscErrorCode FPMatrixSave(Mat A, const char *path, FPFormat format);

/* Writes the real parts as HDF5 (.h5, .hdf5), as VTK (.vtk, .vti; these need the lattice, which is otherwise NULL)
 * or as text. */
FP_EXTERN PetscErrorCode FPDensitySave(Vec density, const char *path, const FPLattice *lattice);

/* Writes the real parts of a dense matrix as text, a row a line, under a one-line `#` heading. */
FP_EXTERN PetscErrorCode FPTableSave(Mat dense, const char *path, const char *heading);

/* Writes rank 0's text. */
FP_EXTERN PetscErrorCode FPTextSave(MPI_Comm comm, const char *path, const char *text);

/* Fails with FP_ERR_INPUT unless `path` could be written. Changes no existing file. */
FP_EXTERN PetscErrorCode FPOutputCheck(MPI_Comm comm, const char *path);

/* As FPOutputCheck, and also fails if FPDensitySave would refuse this extension. */
FP_EXTERN PetscErrorCode FPDensityOutputCheck(MPI_Comm comm, const char *path, const FPLattice *lattice);
