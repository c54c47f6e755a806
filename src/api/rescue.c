#include "api/rescue.h"

#include "api/backend_choice.h"
#include "dense/solve.h"

static const double ALLOWANCE = 30;                    /* tolerances: a tenth of what is refused */
static const double FREE_SECONDS = 30, MOST_RATIO = 5; /* to the time of the poles */

PetscErrorCode SolverRescueEntries(FPSolver solver)
{
  PetscFunctionBeginUser;
  Settings settings = solver->settings;
  if (SolverEntriesAreAccurate(solver) || settings.backend != FP_BACKEND_AUTO || settings.family != FP_POLES_AUTO)
    PetscFunctionReturn(PETSC_SUCCESS);
  double available;
  PetscCall(SolverAvailableMemory(solver, &available));
  const double spent = LayoutSeconds(&solver->engine.layout, (int)solver->report.poles * solver->local.channels);
  double entries = (double)PencilEntries(&solver->local);
  int ranks;
  PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_DOUBLE, MPI_SUM, solver->comm));
  const DenseCost cost = DensePredict(&solver->local, entries, &settings, ranks);
  if (!DenseFits(&cost, available) || cost.seconds > FREE_SECONDS + MOST_RATIO * spent)
    PetscFunctionReturn(PETSC_SUCCESS);

  settings.tolerance *= ALLOWANCE;
  const DenseProblem problem = {&solver->local, &settings, &solver->journal, solver->report.spectrum_upper};
  FPReport report = {.groups = cost.groups,
                     .backend = FP_BACKEND_DENSE,
                     .asymmetry = solver->report.asymmetry,
                     .why_exact = solver->report.why_exact,
                     .why_backend = "the overlap is too nearly singular for a sum over poles"};
  Matrices matrices = {0};
  bool solved = false;
  const PetscErrorCode code = DenseSolve(&problem, &matrices, &report, &solved);
  if (code || !solved) {
    PetscCall(MatricesDestroy(&matrices));
    PetscFunctionReturn(code);
  }
  PetscCall(MatricesDestroy(&solver->matrices));
  solver->matrices = matrices;
  solver->report = report;
  PetscFunctionReturn(PETSC_SUCCESS);
}
