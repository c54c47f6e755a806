/* Strict readers of PETSc's options database. PETSc's own pass over a missing value and take "1,5" or "2x" for
 * something; these fail with FP_ERR_INPUT and name the option. An absent option leaves the value as it is. `given`
 * may be NULL. All are logically collective. */
#pragma once

#include <fermipole/base.h>

/* A finite number with a decimal point; a Fortran D exponent is taken too. */
FP_EXTERN PetscErrorCode FPOptionsGetReal(MPI_Comm comm, const char *name, PetscReal *value, PetscBool *given);
FP_EXTERN PetscErrorCode FPOptionsGetInt(MPI_Comm comm, const char *name, PetscInt *value, PetscBool *given);

/* True when the option stands alone. */
FP_EXTERN PetscErrorCode FPOptionsGetBool(MPI_Comm comm, const char *name, PetscBool *value, PetscBool *given);

/* The text belongs to the database. */
FP_EXTERN PetscErrorCode FPOptionsGetText(MPI_Comm comm, const char *name, const char **value, PetscBool *given);

/* The index in `choices`, which ends with NULL. Letter case does not matter. */
FP_EXTERN PetscErrorCode FPOptionsGetChoice(MPI_Comm comm, const char *name, const char *const choices[],
                                            PetscInt *value, PetscBool *given);

/* "AxBxC" with 1 to 3 extents; missing ones are 1. *count is 0 if the option is absent. */
FP_EXTERN PetscErrorCode FPOptionsGetExtents(MPI_Comm comm, const char *name, PetscInt extent[3], PetscInt *count);
