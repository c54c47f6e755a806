/* Creating and destroying the handle. */
#include "api/solver_data.h"
#include "core/guest.h"
#include "core/threads.h"
#include "linear/linear.h"

#include <math.h>

PetscErrorCode FPSolverCreate(MPI_Comm comm, FPSolver *solver)
{
  PetscFunctionBeginUser;
  PetscCheck(!GuestFindPetscMismatch(), comm, FP_ERR_INPUT, "%s", GuestFindPetscMismatch());
  PetscCall(MatInitializePackage());
  PetscCall(PetscNew(solver));
  FPSolver data = *solver;
  data->user_comm = comm;
  PetscCallMPI(MPI_Comm_dup(comm, &data->comm));
  data->settings =
      (Settings){.beta = NAN, .mu = NAN, .electrons = NAN, .spin = 2, .tolerance = 1e-8, .tail_radius = -1};
  data->guess.mu = NAN;
  data->tightening = 1;
  data->journal = (Journal){.comm = data->comm, .tally = &data->tally};
  data->engine = (Engine){.comm = data->comm, .tally = &data->tally, .journal = &data->journal};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverDestroy(FPSolver *solver)
{
  PetscFunctionBeginUser;
  FPSolver data = *solver;
  if (!data) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FPSolverDestroy(&data->inverter));
  PetscCall(SolverForgetResults(data));
  PetscCall(EngineDestroy(&data->engine));
  PetscCall(LinearForget(&data->block_history));
  PetscCall(PencilDestroy(&data->local));
  PetscCall(OperatorsDestroy(&data->operators));
  PoleCacheDestroy(&data->pole_cache);
  PetscCall(GuessSet(&data->guess, NAN));
  PetscCall(PetscFree(data->checkpoint));
  PetscCallMPI(MPI_Comm_free(&data->comm));
  PetscCall(PetscFree(*solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverRun(FPSolver solver, PetscErrorCode (*action)(FPSolver, void *), void *context)
{
  PetscFunctionBeginUser;
  GuestEnter();
  const int callers_threads = ThreadsSetBlas(1);
  const PetscErrorCode code = action(solver, context);
  ThreadsSetBlas(callers_threads);
  GuestLeave();
  solver->settings.format_1_steps = false;
  PetscCall(JournalClose(&solver->journal));
  PetscFunctionReturn(code);
}
