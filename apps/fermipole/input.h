/* The matrices that a command works on: a lattice, or files. */
#pragma once

#include "output_path.h"

#include <fermipole/system.h>

typedef struct {
  const char *lattice_text, *hamiltonian, *overlap; /* as given, or NULL */
  FPLattice lattice;
  FPSystem *files; /* NULL for a lattice without an overlap */
  Mat H, H_down;   /* the second is NULL unless there are two spin channels */
} Input;

extern const Option input_options[], backend_options[];

/* Turns the options that `names` lists, up to a NULL, into settings for FPSystemLoad: two for each, and a NULL. */
PetscErrorCode OptionsGetSettings(const char *const names[], const char *settings[]);

/* Reads and checks the options only, so that mistakes show before any work. */
PetscErrorCode InputReadOptions(Input *input);

/* Makes the matrices and gives them to the solver, whose options it then reads again in the input's units. */
PetscErrorCode InputLoad(Input *input, FPSolver solver);
PetscErrorCode InputDestroy(Input *input);

/* The lines of the summary that say what was read and assumed. */
PetscErrorCode InputPrintNotes(const Input *input, const char *prefix);
