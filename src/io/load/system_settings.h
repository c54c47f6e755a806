/* The settings of FPSystemLoad, checked and converted. */
#pragma once

#include "io/load/matrix_file.h"

typedef struct {
  const char *hamiltonian, *down, *overlap, *matrix; /* NULL if not given */
  PetscInt extent[3];
  LoadChoices choices; /* its supercell is `extent`, or NULL */
} SystemSettings;

/* Logically collective. */
PetscErrorCode SystemSettingsParse(MPI_Comm comm, const char *const pairs[], SystemSettings *settings);
