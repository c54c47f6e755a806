/* What MUMPS's status INFOG(1) asks of its caller. */
#pragma once

#include "backend/backend.h"

typedef enum { MUMPS_FACTORED, MUMPS_SINGULAR, MUMPS_WANTS_WORKSPACE } MumpsVerdict;

/* Raises an error for a status that no retry mends. On MUMPS_WANTS_WORKSPACE, *extra_workspace (ICNTL(14), in per
 * cent) has been raised for the next try. */
PetscErrorCode MumpsJudge(const BackendProblem *problem, int status, int detail, int *extra_workspace,
                          MumpsVerdict *verdict);
