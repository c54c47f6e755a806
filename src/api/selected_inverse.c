/* The bare selected inverse, as one pole of a solver of its own. */
#include "api/setup.h"
#include "core/fault.h"
#include "pencil/bare.h"

typedef struct {
  const Engine *engine;
  Mat A, inverse;
  PetscInt *columns; /* room for a row */
} Inversion;

static PetscErrorCode TakeRows(void *context, int shift, int channel, const double complex *values)
{
  PetscFunctionBeginUser;
  (void)shift, (void)channel;
  const Inversion *inversion = context;
  const Pencil *pencil = &inversion->engine->pencil;
  const RowRuns own = inversion->engine->resolvent->own;
  for (const RowRun *run = own.run; run < own.run + own.count; run++) {
    for (PetscInt i = run->first; i < run->end; i++) {
      const int64_t start = pencil->row_start[i];
      const PetscInt length = (PetscInt)(pencil->row_start[i + 1] - start);
      for (PetscInt k = 0; k < length; k++) inversion->columns[k] = pencil->column[start + k];
      PetscCall(MatSetValues(inversion->inverse, 1, &i, length, inversion->columns, values + start, INSERT_VALUES));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(PencilCreateMatrix(inverter->user_comm, local, local->h, &inversion->inverse));
  PetscCall(MatSetOption(inversion->inverse, MAT_NO_OFF_PROC_ENTRIES, PETSC_FALSE));
  PetscCall(PetscMalloc1(local->n, &inversion->columns));

  const Shift shift = {.beta = 1, .z = local->s ? -I : 0};
  Traces traces = {0};
  Fault fault = {0};
  FaultCatch(inverter->comm, &fault,
             EngineInvert(&inverter->engine, "selected inverse", 1, &shift, tolerance / 10,
                          (InverseSink){TakeRows, inversion}, &traces));
  PetscCall(MatAssemblyBegin(inversion->inverse, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(inversion->inverse, MAT_FINAL_ASSEMBLY));
  PetscCheck(!fault.code, inverter->comm, fault.code, "%s",
             fault.code == FP_ERR_NUMERICAL ? "the matrix is singular to rounding, so it has no inverse"
                                            : fault.message);
  PetscCheck(traces.residual <= tolerance, inverter->comm, FP_ERR_NUMERICAL,
             "the matrix is nearly singular: its inverse has rounding errors of about %.1e, beyond the tolerance %.1e. "
             "Raise -tol above that to accept them",
             traces.residual, tolerance);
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

  Inversion inversion = {.engine = &inverter->engine, .A = A};
  const PetscErrorCode code = SolverRun(inverter, Invert, &inversion);
  PetscCall(PetscFree(inversion.columns));
  if (code) PetscCall(MatDestroy(&inversion.inverse));
  *inverse = inversion.inverse;
  PetscFunctionReturn(code);
}
