/* All that a program's files say about one system: H for each spin, S, the units, and the electrons a level. */
#pragma once

#include <fermipole/io.h>
#include <fermipole/solver.h>

/* The library allocates it, and may add members at its end. The same on every rank. */
typedef struct {
  FPFormat format;               /* of the Hamiltonian's file */
  const char *format_name;       /* such as "SIESTA HSX" */
  PetscInt channels;             /* 2 for spins up and down, which share one mu; otherwise 1 */
  Mat H[2], S;                   /* S is NULL for the identity, and serves both spins */
  PetscBool has_units;           /* false for a format without units */
  FPUnits units;                 /* hartree if the format has none */
  PetscReal electrons_per_level; /* 1 for spinors and for spin channels, otherwise 2 */
  PetscReal electrons;           /* in the whole supercell, if the file records them; otherwise NaN */
  const char *notes;             /* what was read and assumed: lines that each end with a newline */
} FPSystem;

/* `settings` holds names and values in turn, and ends with a NULL name. A NULL value leaves its setting out.
 *
 *   hamiltonian       a file in any format that is read; required, unless `matrix` is given
 *   overlap           a file, or "none". Default: that in the Hamiltonian's file, or named for it and beside it
 *   hamiltonian_down  spin down's file, or "none"; likewise
 *   wsvec             Wannier90's _wsvec.dat, or "none". Default: the one beside the model
 *   cp2k_log          the output that lists the cells of CP2K's _R_ files. Default: the one beside them
 *   supercell         "AxBxC", for a periodic format
 *   k_point, step     which of a file's k points or ionic steps, from 1. Default: the only k point, the last step
 *   matrix            a file to read alone into H[0], whatever it holds; it need not be Hermitian
 *   part              with `matrix`, for a file that holds several: "hamiltonian", "down" or "overlap"
 *
 * On failure *system is NULL. Collective. */
FP_EXTERN PetscErrorCode FPSystemLoad(MPI_Comm comm, const char *const settings[], FPSystem **system);

/* Also destroys the matrices; take a reference to keep one. Collective. */
FP_EXTERN PetscErrorCode FPSystemDestroy(FPSystem **system);
