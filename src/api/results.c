/* The getters. PETSc objects are made from the solver's own arrays when they are first asked for. */
#include "api/solver_data.h"
#include "pencil/observables.h"

PetscErrorCode SolverForgetResults(FPSolver solver)
{
  PetscFunctionBeginUser;
  for (int c = 0; solver->results && c < solver->local.channels; c++) {
    PetscCall(VecDestroy(&solver->results[c].density));
    PetscCall(MatDestroy(&solver->results[c].density_matrix));
    PetscCall(MatDestroy(&solver->results[c].energy_matrix));
  }
  PetscCall(PetscFree(solver->results));
  PetscCall(MatricesDestroy(&solver->matrices));
  solver->report = (FPReport){0};
  solver->reason = FP_NOT_SOLVED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverGetConvergedReason(FPSolver solver, FPConvergedReason *reason)
{
  PetscFunctionBeginUser;
  *reason = solver->reason;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverGetReport(FPSolver solver, const FPReport **report)
{
  PetscFunctionBeginUser;
  PetscCheck(solver->reason > 0, solver->comm, FP_ERR_INPUT, "there are no results: FPSolverSolve must succeed first");
  *report = &solver->report;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetChannel(FPSolver solver, PetscInt channel, ChannelResults **results)
{
  PetscFunctionBeginUser;
  const FPReport *report;
  PetscCall(FPSolverGetReport(solver, &report));
  PetscCheck(channel >= 0 && channel < report->channels, solver->comm, FP_ERR_INPUT,
             "there is no channel %lld: they are 0 to %lld", (long long)channel, (long long)report->channels - 1);
  if (!solver->results) PetscCall(PetscCalloc1(report->channels, &solver->results));
  *results = &solver->results[channel];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverGetDensity(FPSolver solver, PetscInt channel, Vec *density)
{
  PetscFunctionBeginUser;
  const Pencil *local = &solver->local;
  ChannelResults *results = NULL;
  PetscCall(GetChannel(solver, channel, &results));
  if (!results->density) {
    PetscScalar *values;
    PetscCall(VecCreate(solver->user_comm, &results->density));
    PetscCall(VecSetSizes(results->density, local->rows, local->n));
    PetscCall(VecSetType(results->density, VECSTANDARD));
    PetscCall(VecGetArrayWrite(results->density, &values));
    for (int32_t i = 0; i < local->rows; i++)
      values[i] = ObserveDensity(local, solver->matrices.density, (int)channel, i);
    PetscCall(VecRestoreArrayWrite(results->density, &values));
  }
  *density = results->density;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const double MOST_EXCESS = 300; /* tolerances, of an estimate that overstates by 5 to 30 */
static const double HARMLESS_CONDITION = 100;

static double Excess(FPSolver solver)
{
  return solver->matrices.excess_of_poles + solver->matrices.excess_of_rounding;
}

bool SolverEntriesAreAccurate(FPSolver solver)
{
  return Excess(solver) <= MOST_EXCESS || solver->report.overlap_condition < HARMLESS_CONDITION ||
         solver->settings.pole_count;
}

PetscErrorCode SolverRequireAccurateEntries(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCheck(
      SolverEntriesAreAccurate(solver), solver->comm, FP_ERR_NUMERICAL,
      "the overlap is so nearly singular (condition number about %.0e) that a sum over poles in double precision "
      "gives the entries of the density matrix only to %.0e. The density and the energies are not affected. "
      "Remove nearly dependent basis functions, try -backend dense, or raise -tol to %.0e",
      solver->report.overlap_condition, solver->report.density_matrix_error,
      fmin(2 * solver->settings.tolerance * Excess(solver) / MOST_EXCESS, 0.1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetMatrix(FPSolver solver, PetscInt channel, bool energy, Mat *A)
{
  PetscFunctionBeginUser;
  ChannelResults *results = NULL;
  PetscCall(GetChannel(solver, channel, &results));
  const double *values = energy ? solver->matrices.energy : solver->matrices.density;
  Mat *kept = energy ? &results->energy_matrix : &results->density_matrix;
  PetscCheck(values, solver->comm, FP_ERR_INPUT,
             "the energy density matrix was not computed: call FPSolverSetComputeEnergyDensity before the solve");
  PetscCall(SolverRequireAccurateEntries(solver));
  if (!*kept)
    PetscCall(PencilCreateMatrix(solver->user_comm, &solver->local,
                                 values + PencilChannelStart(&solver->local, (int)channel), kept));
  *A = *kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverGetDensityMatrix(FPSolver solver, PetscInt channel, Mat *P)
{
  return GetMatrix(solver, channel, false, P);
}

PetscErrorCode FPSolverGetEnergyDensityMatrix(FPSolver solver, PetscInt channel, Mat *E)
{
  return GetMatrix(solver, channel, true, E);
}
