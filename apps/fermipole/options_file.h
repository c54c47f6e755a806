/* Options files as people save them, which PETSc's own reader drops or refuses. */
#pragma once

#include "failure.h"

/* Replaces each "-options_file FILE" among the arguments by the words in FILE, which only rank 0 opens. YAML files are
 * left to PETSc. The new arguments last to the end of the program. Collective; call it before PetscInitialize. */
PetscErrorCode OptionsFileExpand(int *argc, char ***argv, Failure *failure);
