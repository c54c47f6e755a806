#include "solver/linear/linear.h"

PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, const char **why_exact)
{
  PetscFunctionBeginUser;
  (void)matrices, (void)report, (void)why_exact;
  SETERRQ(problem->journal->comm, FP_ERR_INPUT, "-linear_scaling is not available yet");
}
