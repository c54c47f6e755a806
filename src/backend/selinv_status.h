/* A status of src/selinv as an error of the library. */
#pragma once

#include "core/compat.h"
#include "selinv/selinv.h"

#include <fermipole/base.h>

/* `comm` has the ranks that share the status. A zero pivot is no error: the caller has other means. */
static inline PetscErrorCode SelinvJudge(MPI_Comm comm, SelinvStatus status)
{
  PetscFunctionBeginUser;
  PetscCheck(status != SELINV_MPI_FAILED, PETSC_COMM_SELF, PETSC_ERR_MPI, "an MPI call failed in selected inversion");
  PetscCheck(status == SELINV_OK || status == SELINV_ZERO_PIVOT, comm, FP_ERR_MEMORY,
             "the factor is too large for the memory of this many ranks: raise -ranks_per_pole");
  PetscFunctionReturn(PETSC_SUCCESS);
}
