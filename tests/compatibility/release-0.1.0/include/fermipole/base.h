/* What every public header shares: the version and the meaning of error codes. */
#pragma once

#include <petscsys.h>

#if defined(__cplusplus)
#define FP_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define FP_EXTERN extern __attribute__((visibility("default")))
#endif

/* Every function returns a PetscErrorCode and passes its message to PETSc's error handler. A collective function
 * raises these on all ranks, with the same message. */
#define FP_ERR_INPUT PETSC_ERR_USER_INPUT        /* a bad argument, option or file */
#define FP_ERR_NUMERICAL PETSC_ERR_NOT_CONVERGED /* a numerical failure, or the tolerance was not reached */
#define FP_ERR_MEMORY PETSC_ERR_MEM              /* the job does not fit in memory */
#define FP_ERR_DISK PETSC_ERR_FILE_WRITE         /* a file could not be written in full */
#define FP_ERR_STOPPED PETSC_ERR_SIG             /* the caller's monitor asked to stop */

/* The library's version, as "major.minor.patch". Not collective. */
FP_EXTERN PetscErrorCode FPGetVersion(const char **version);
