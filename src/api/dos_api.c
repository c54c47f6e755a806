/* The public face of src/exact/dos.c. */
#include "api/setup.h"
#include "core/memory.h"
#include "dense/dos.h"

typedef struct {
  DosRequest request;
  bool wants_rows;
} DosCall;

static PetscErrorCode RequireRoomForRows(FPSolver solver, int points)
{
  PetscFunctionBeginUser;
  double values = (double)points * solver->local.rows, available = solver->settings.memory_limit;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &values, 1, MPI_DOUBLE, MPI_MAX, solver->comm));
  if (available == 0) PetscCall(MemoryAvailable(solver->comm, &available));
  available = fmin(available, (double)PETSC_MAX_INT * sizeof(PetscScalar));
  PetscCheck(values * sizeof(PetscScalar) < available, solver->comm, FP_ERR_MEMORY,
             "the local densities of states at %d energies need %.3g GB of memory a rank, and %.3g GB can be had: use "
             "fewer -points or more ranks",
             points, values * sizeof(PetscScalar) / 1e9, available / 1e9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  DosCall *call = context;
  ExactProblem problem;
  bool dense, solved;
  PetscCall(SolverReadOperators(solver));
  if (call->wants_rows) PetscCall(RequireRoomForRows(solver, call->request.points));
  PetscCall(SolverSetUpWork(solver, call->request.points, false, &dense));
  if (call->wants_rows)
    PetscCall(MatCreateDense(solver->user_comm, solver->local.rows, PETSC_DECIDE, solver->local.n, call->request.points,
                             NULL, &call->request.by_row));
  if (dense) {
    PetscCall(SpectrumEstimate(solver->comm, &solver->local, &problem.spectrum));
    const DenseProblem matrix = {&solver->local, &solver->settings, &solver->journal, problem.spectrum.upper};
    PetscCall(DenseDosCompute(&matrix, &call->request, &solved));
    if (solved) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SolverSetUpSpectral(solver, call->request.points, &problem));
  PetscCall(DosCompute(&problem, &call->request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverComputeDensityOfStates(FPSolver solver, PetscInt points, const PetscReal energy[],
                                              PetscReal broadening, PetscReal density[], PetscReal states_below[],
                                              Mat *local)
{
  PetscFunctionBeginUser;
  PetscCheck(points >= 1 && (double)points * solver->operators.channels <= 1e7, solver->comm, FP_ERR_INPUT,
             "there must be 1 to 1e7 energies over all channels, not %lld each", (long long)points);
  PetscCheck(broadening > 0 && isfinite(broadening), solver->comm, FP_ERR_INPUT, "-broadening must be positive, not %g",
             broadening);
  for (PetscInt j = 0; j < points; j++)
    PetscCheck(isfinite(energy[j]), solver->comm, FP_ERR_INPUT, "energy %lld is not finite", (long long)j);
  DosCall call = {{(int)points, energy, broadening, density, states_below, NULL}, local != NULL};
  const PetscErrorCode code = SolverRun(solver, Compute, &call);
  if (code) PetscCall(MatDestroy(&call.request.by_row));
  if (local) *local = call.request.by_row;
  PetscFunctionReturn(code);
}
