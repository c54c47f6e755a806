/* What a library owes the program that calls it. The solver needs IEEE arithmetic without traps, and PETSc
 * and OpenBLAS may change OpenMP's thread count. */
#pragma once

/* Between these two, the calling thread and the solver's OpenMP threads have the default floating-point environment.
 * The second gives the caller its state back. Pairs may nest. Not collective. */
void GuestEnter(void);
void GuestLeave(void);

/* Why the PETSc that this process has loaded cannot serve, or NULL. The dynamic linker gives every library the first
 * PETSc that it finds, which may be the caller's. PETSc need not be running. */
const char *GuestFindPetscMismatch(void);
