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
  FP_FORMAT_WANNIER90, /* _hr.dat */
  FP_FORMAT_WANNIER90_TB,
  FP_FORMAT_WANNIERTOOLS,
  FP_FORMAT_ABACUS_SPARSE,
  FP_FORMAT_ABACUS_DENSE,
  FP_FORMAT_DFTB_REAL_SPACE,
  FP_FORMAT_DFTB_SQUARE,
  FP_FORMAT_CP2K_TEXT,
  FP_FORMAT_CP2K_BINARY,
  FP_FORMAT_CP2K_CELLS,
  FP_FORMAT_SIESTA_HSX,
  FP_FORMAT_SIESTA_TSHS,
  FP_FORMAT_NPZ,
  FP_FORMAT_HDF5 /* only written */
} FPFormat;

/* Reads a square matrix, with both triangles stored, in the format that the content shows. `supercell` (three
 * extents, or NULL for one cell) is for periodic formats only. `format` may be NULL. FPSystemLoad also gives
 * the overlap, the spins and the units. */
FP_EXTERN PetscErrorCode FPMatrixLoad(MPI_Comm comm, const char *path, const PetscInt *supercell, Mat *A,
                                      FPFormat *format);

/* Writes Matrix Market (.mtx, and any unknown extension), SciPy (.npz), HDF5 (.h5, .hdf5), ELSI (.csc) or PETSc
 * binary (.petsc, .bin). */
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

typedef enum { FP_OUTPUT_MATRIX, FP_OUTPUT_DENSITY, FP_OUTPUT_TABLE, FP_OUTPUT_JSON } FPOutputKind;

/* Fails with FP_ERR_INPUT if the extension promises a format in which this kind of output is not written. The
 * functions that save matrices, densities and tables make the same check. */
FP_EXTERN PetscErrorCode FPOutputCheckExtension(MPI_Comm comm, const char *path, FPOutputKind kind);

/* As FPOutputCheck, and also fails if FPDensitySave would refuse this extension. */
FP_EXTERN PetscErrorCode FPDensityOutputCheck(MPI_Comm comm, const char *path, const FPLattice *lattice);
