#include "backend/mumps_status.h"

/* Delayed pivots in a cold, degenerate matrix can enlarge a small factor a hundredfold. */
enum { LEAST_RETRY_WORKSPACE = 100, MOST_WORKSPACE = 100000 };

PetscErrorCode MumpsJudge(const BackendProblem *problem, int status, int detail, int *extra_workspace,
                          MumpsVerdict *verdict)
{
  PetscFunctionBeginUser;
  switch (status) {
  case -6:
  case -10:
    *verdict = MUMPS_SINGULAR;
    break;
  case -8:
  case -9:
  case -14:
  case -15:
  case -17:
  case -20:
    PetscCheck(*extra_workspace < MOST_WORKSPACE, problem->group, FP_ERR_MEMORY,
               "MUMPS still lacks workspace (INFOG(1) = %d) with %d%% extra: raise -ranks_per_pole", status,
               *extra_workspace);
    *extra_workspace = PetscMax(3 * *extra_workspace, LEAST_RETRY_WORKSPACE);
    ++*problem->workspace_retries;
    *verdict = MUMPS_WANTS_WORKSPACE;
    break;
  case -5:
  case -7:
  case -13:
  case -19:
    SETERRQ(problem->group, FP_ERR_MEMORY,
            "MUMPS ran out of memory (INFOG(1) = %d, INFOG(2) = %d): raise -ranks_per_pole, or use -backend selinv",
            status, detail);
  default:
    PetscCheck(status >= 0, problem->group, FP_ERR_NUMERICAL,
               "MUMPS failed with INFOG(1) = %d, INFOG(2) = %d: check any -mat_mumps options, or use -backend selinv",
               status, detail);
    *verdict = MUMPS_FACTORED;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
