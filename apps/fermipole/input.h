/* The matrices that a command works on: a lattice, or files. */
#pragma once

#include "command.h"

typedef struct {
  const char *lattice_text, *hamiltonian, *overlap; /* as given, or NULL */
  FPLattice lattice;
  PetscInt extents[3];
  const PetscInt *supercell; /* `extents`, or NULL */
  Mat H, S;
  FPFormat format;
} Input;

extern const Option input_options[], backend_options[];

/* Reads "AxBxC" with 1 to 3 extents; missing ones are 1. *count is 0 if the option is absent. */
PetscErrorCode OptionGetExtents(const char *name, PetscInt extent[3], PetscInt *count);

/* Reads and checks the options only, so that mistakes show before any work. */
PetscErrorCode InputReadOptions(Input *input);

/* Makes the matrices and gives them to the solver, whose options it then reads again in the input's units. */
PetscErrorCode InputLoad(Input *input, FPSolver solver);
PetscErrorCode InputDestroy(Input *input);

/* Reads an output's path, NULL if it is not asked for. Refuses one that cannot be written, or that names the same
 * file as another option. */
PetscErrorCode OutputGetPath(const Command *command, const char *name, const char **path);
