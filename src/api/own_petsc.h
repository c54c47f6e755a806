/* Starts and ends PETSc for a caller that has not. Nothing here is collective, and MPI must be running. */
#pragma once

/* These return an FPArraysStatus. */
int OwnPetscStart(void);
int OwnPetscEndIfUnused(void);

/* Adds 1 or -1 to the number of handles that need PETSc. */
void OwnPetscCountUser(int change);
