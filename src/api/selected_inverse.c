/* The bare selected inverse, as one pole of a solver of its own. */
#include "api/setup.h"
#include "core/fault.h"
#include "pencil/bare.h"

typedef struct {
  Mat A, inverse;
  double complex *values; /* on the rank's own rows */
} Inversion;

static PetscErrorCode Invert(FPSolver inverter, void *context)
{
  PetscFunctionBeginUser;
  Inversion *inversion = context;
  Pencil *local = &inverter->local;
  const double tolerance = inverter->settings.tolerance;
  inverter->derived = (Derived){0};
  PetscCall(TallyReset(&inverter->tally));
  PetscCall(PencilDestroy(local));
  PetscCall(PencilFromBareMatrix(inverter->comm, inversion->A, local));
  PetscCall(SolverStartEngine(inverter, 1));

  const Shift shift = {.beta = 1, .z = local->s ? -I : 0};
  Traces traces = {0};
  Fault fault = {0};
  FaultCatch(inverter->comm, &fault,
             EngineInvert(&inverter->engine, "selected inverse", 1, &shift, tolerance / 10, (InverseSink){0}, &traces));
  PetscCheck(!fault.code, inverter->comm, fault.code, "%s",
             fault.code == FP_ERR_NUMERICAL ? "the matrix is singular to rounding, so it has no inverse"
                                            : fault.message);
  PetscCheck(traces.residual <= tolerance, inverter->comm, FP_ERR_NUMERICAL,
             "the matrix is nearly singular: its inverse has rounding errors of about %.1e, beyond the tolerance %.1e. "
             "Raise -tol above that to accept them",
             traces.residual, tolerance);

  Pencil complex_rows = *local;
  complex_rows.width = 2;
  PetscCall(PetscMalloc1(PencilEntries(local) + 1, &inversion->values));
  PetscCall(PieceCollect(&inverter->engine.piece, 0, inverter->engine.resolvent->values, inversion->values));
  PetscCall(PencilCreateMatrix(inverter->user_comm, &complex_rows, (double *)inversion->values, &inversion->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverComputeSelectedInverse(FPSolver solver, Mat A, Mat *inverse)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  *inverse = NULL;
  if (!solver->inverter) PetscCall(FPSolverCreate(solver->user_comm, &solver->inverter));
  FPSolver inverter = solver->inverter;
  PetscCall(FPSolverSetTolerance(inverter, settings->tolerance));
  PetscCall(FPSolverSetBackend(inverter, settings->backend));
  PetscCall(FPSolverSetMemoryLimit(inverter, settings->memory_limit / 1e6));
  PetscCall(FPSolverSetMonitor(inverter, solver->journal.monitor, solver->journal.context));

  Inversion inversion = {.A = A};
  const PetscErrorCode code = SolverRun(inverter, Invert, &inversion);
  PetscCall(PetscFree(inversion.values));
  if (code) PetscCall(MatDestroy(&inversion.inverse));
  *inverse = inversion.inverse;
  PetscFunctionReturn(code);
}
