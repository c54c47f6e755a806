/* The linear mode gives way as soon as it expects to be the slower. If the exact solve then does not fit, it is tried
 * again, whatever it takes. */
#include "api/linear_mode.h"

#include "api/backend_choice.h"
#include "linear/linear.h"

static PetscErrorCode Describe(FPSolver solver, bool insist, LinearProblem *problem)
{
  PetscFunctionBeginUser;
  *problem = (LinearProblem){.local = &solver->local,
                             .settings = &solver->settings,
                             .journal = &solver->journal,
                             .guess = solver->guess.mu,
                             .history = &solver->block_history,
                             .insist = insist};
  PetscCall(EngineDissolveGroups(&solver->engine));
  PetscCall(SolverAvailableMemory(solver, &problem->available));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLocally(FPSolver solver, bool insist, LinearOutcome *outcome)
{
  PetscFunctionBeginUser;
  LinearProblem problem;
  PetscCall(Describe(solver, insist, &problem));
  PetscCall(LinearSolve(&problem, &solver->matrices, &solver->report, outcome));
  solver->report.why_exact = outcome->why_exact;
  if (outcome->why_exact) PetscCall(LinearForget(&solver->block_history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSolveLocallyOr(FPSolver solver, PetscErrorCode (*solve_exactly)(FPSolver))
{
  PetscFunctionBeginUser;
  LinearOutcome outcome;
  Fault fault = {0};
  PetscCall(SolveLocally(solver, false, &outcome));
  if (outcome.why_exact) FaultCatch(solver->comm, &fault, solve_exactly(solver));
  if (fault.code == FP_ERR_MEMORY && outcome.is_only_slower) {
    solver->report.why_backend = NULL;
    PetscCall(SolveLocally(solver, true, &outcome));
  }
  if (!outcome.why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(fault.code != FP_ERR_MEMORY, solver->comm, fault.code,
             "linear scaling does not apply, because %s, and an exact solve does not fit: %s", outcome.why_exact,
             fault.message);
  PetscCheck(!fault.code, solver->comm, fault.code, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverPredictLocallyOr(FPSolver solver, int ranks, PetscErrorCode (*predict_exactly)(FPSolver, int))
{
  PetscFunctionBeginUser;
  LinearProblem problem;
  LinearOutcome outcome;
  PetscCall(Describe(solver, false, &problem));
  PetscCall(LinearPredict(&problem, ranks, &solver->prediction, &outcome));
  if (!outcome.why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(predict_exactly(solver, ranks));
  solver->prediction.why_exact = outcome.why_exact;
  if (solver->prediction.fits || !outcome.is_only_slower) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Describe(solver, true, &problem));
  PetscCall(LinearPredict(&problem, ranks, &solver->prediction, &outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}
