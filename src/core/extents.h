/* The sizes of lattices and supercells as people write them. */
#pragma once

#include "core/compat.h"

/* Reads "AxBxC" with 1 to 3 extents; missing ones are 1. *count is 0 if the text is NULL. `name` is the option, for
 * messages. Logically collective. */
PetscErrorCode ExtentsParse(MPI_Comm comm, const char *name, const char *text, PetscInt extent[3], PetscInt *count);
