/* What a caller with its own search for mu asks: a solve at a given mu, level counts, and dN/dmu. */
#include "api/setup.h"
#include "exact/derivative.h"

/* The groups outlive this call, so they are formed for the poles of a usual solve. */
enum { USUAL_POLES = 14 };

PetscErrorCode FPSolverEvaluate(FPSolver solver, PetscReal mu)
{
  PetscFunctionBeginUser;
  const double set_mu = solver->settings.mu, set_electrons = solver->settings.electrons;
  PetscCall(FPSolverSetChemicalPotential(solver, mu));
  const PetscErrorCode code = FPSolverSolve(solver);
  solver->settings.mu = set_mu, solver->settings.electrons = set_electrons;
  PetscFunctionReturn(code);
}

typedef struct {
  int count;
  const double *energy;
  double *below;
  Shift *shifts; /* room for `count`, as has `counted` */
  double *counted;
} Counting;

static PetscErrorCode Count(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  const Counting *counting = context;
  ExactProblem problem;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverSetUpSpectral(solver, USUAL_POLES, &problem));
  const Spectrum *spectrum = &problem.spectrum;
  /* Counted a little lower, so that a level on an energy is never below it. */
  const double resolution = SpectrumResolution(spectrum, 0);
  int inside = 0;
  for (int j = 0; j < counting->count; j++) {
    const double energy = counting->energy[j];
    counting->below[j] = energy <= spectrum->lower ? 0 : energy > spectrum->upper ? PencilLevels(problem.local) : NAN;
    if (isnan(counting->below[j]))
      counting->shifts[inside++] = (Shift){.beta = 1, .mu = energy - SpectrumResolution(spectrum, energy)};
  }
  PetscCall(EngineCount(problem.engine, "counting levels", inside, counting->shifts, resolution, counting->counted));
  for (int j = 0, next = 0; j < counting->count; j++)
    if (isnan(counting->below[j])) counting->below[j] = counting->counted[next++];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverCountLevels(FPSolver solver, PetscInt count, const PetscReal shift[], PetscReal below[])
{
  PetscFunctionBeginUser;
  PetscCheck(count >= 0 && (double)count * solver->operators.channels <= 1e7, solver->comm, FP_ERR_INPUT,
             "there must be 0 to 1e7 shifts over all channels, not %lld each", (long long)count);
  for (PetscInt j = 0; j < count; j++)
    PetscCheck(isfinite(shift[j]), solver->comm, FP_ERR_INPUT, "shift %lld is not finite", (long long)j);
  Counting counting = {.count = (int)count, .energy = shift, .below = below};
  PetscCall(PetscMalloc2(count, &counting.shifts, count, &counting.counted));
  const PetscErrorCode code = SolverRun(solver, Count, &counting);
  PetscCall(PetscFree2(counting.shifts, counting.counted));
  PetscFunctionReturn(code);
}

typedef struct {
  double mu, *derivative;
} Slope;

static PetscErrorCode Differentiate(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  const Slope *slope = context;
  ExactProblem problem;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverSetUpSpectral(solver, USUAL_POLES, &problem));
  PetscCall(ElectronDerivative(&problem, slope->mu, slope->derivative));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverComputeElectronDerivative(FPSolver solver, PetscReal mu, PetscReal *derivative)
{
  PetscFunctionBeginUser;
  PetscCheck(isfinite(mu), solver->comm, FP_ERR_INPUT, "mu must be finite, not %g", mu);
  PetscCheck(isfinite(solver->settings.beta), solver->comm, FP_ERR_INPUT,
             "dN/dmu needs a temperature above zero: give one of -beta, -kT and -temperature");
  PetscCall(SolverRun(solver, Differentiate, &(Slope){mu, derivative}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
