/* The density of states from Im Tr[(H - (e + i eta) S)^-1 S] / pi, and its integral from counts of levels. */
#include "solver/solver_data.h"

#include <math.h>

typedef struct {
  int points;
  const double *energy;
  double broadening;
  double *density, *states_below;
  Mat *local;
  FPSolver solver;
  Shift *shifts;
  Traces *traces;
} Spectral;

static PetscErrorCode TakeLocal(void *context, int point, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  const Spectral *spectral = context;
  const Engine *engine = &spectral->solver->engine;
  const Pencil *pencil = &engine->pencil;
  const int64_t *mirror = engine->resolvent->mirror;
  const double factor = spectral->solver->settings.spin * pencil->weight[channel] / M_PI;
  const RowRuns own = engine->resolvent->own;
  for (const RowRun *run = own.run; run < own.run + own.count; run++) {
    for (int32_t i = run->first; i < run->end; i++) {
      double sum = 0;
      for (int64_t k = pencil->row_start[i]; k < pencil->row_start[i + 1]; k++) {
        const double complex spectral_part = (inverse[k] - conj(inverse[mirror ? mirror[k] : k])) / (2 * I);
        sum += creal(spectral_part * conj(PencilS(pencil, channel, i, k)));
      }
      PetscCall(MatSetValue(*spectral->local, i, point, factor * sum, ADD_VALUES));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  Spectral *spectral = context;
  const Settings *settings = &solver->settings;
  const int points = spectral->points;
  Spectrum spectrum;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverStartEngine(solver, points));
  PetscCall(SpectrumEstimate(solver->comm, &solver->share, &spectrum));
  PetscCall(SpectrumBound(&solver->engine, &spectrum));

  /* Counted a little lower, so that a level on an energy is never below it. */
  const double resolution = fmax(1e-8 * spectral->broadening, SpectrumResolution(&spectrum));
  for (int j = 0; j < points; j++) spectral->shifts[j] = (Shift){1, spectral->energy[j] - resolution, 0};
  PetscCall(
      EngineCount(&solver->engine, "counting states", points, spectral->shifts, resolution, spectral->states_below));

  InverseSink sink = {0};
  if (spectral->local) {
    PetscCall(MatCreateDense(solver->user_comm, solver->share.rows, PETSC_DECIDE, solver->share.n, points, NULL,
                             spectral->local));
    sink = (InverseSink){TakeLocal, spectral};
  }
  for (int j = 0; j < points; j++) spectral->shifts[j] = (Shift){1, spectral->energy[j], I * spectral->broadening};
  PetscCall(EngineInvert(&solver->engine, "density of states", points, spectral->shifts, settings->tolerance, sink,
                         spectral->traces));
  for (int j = 0; j < points; j++) {
    PetscCheck(spectral->traces[j].residual <= settings->tolerance, solver->comm, FP_ERR_NUMERICAL,
               "rounding errors of about %.1e at the energy %g exceed the tolerance %.1e: raise -broadening or -tol",
               spectral->traces[j].residual, spectral->energy[j], settings->tolerance);
    spectral->density[j] = settings->spin * cimag(spectral->traces[j].trace) / M_PI;
    spectral->states_below[j] *= settings->spin;
  }
  if (!spectral->local) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatAssemblyBegin(*spectral->local, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*spectral->local, MAT_FINAL_ASSEMBLY));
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
  Spectral spectral = {(int)points, energy, broadening, density, states_below, local, solver, NULL, NULL};
  if (local) *local = NULL;
  PetscCall(PetscMalloc2(points, &spectral.shifts, points, &spectral.traces));
  const PetscErrorCode code = SolverRun(solver, Compute, &spectral);
  PetscCall(PetscFree2(spectral.shifts, spectral.traces));
  if (code && local) PetscCall(MatDestroy(local));
  PetscFunctionReturn(code);
}
