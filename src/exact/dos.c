#include "exact/dos.h"

typedef struct {
  const ExactProblem *problem;
  const DosRequest *request;
} Spectral;

static PetscErrorCode TakeLocal(void *context, int point, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  const Spectral *spectral = context;
  const Engine *engine = spectral->problem->engine;
  const Pencil *pencil = &engine->pencil;
  const int64_t *mirror = engine->resolvent->mirror;
  const double factor = spectral->problem->settings->spin * pencil->weight[channel] / M_PI;
  const RowRuns own = engine->resolvent->own;
  for (const RowRun *run = own.run; run < own.run + own.count; run++) {
    for (int32_t i = run->first; i < run->end; i++) {
      double sum = 0;
      for (int64_t k = pencil->row_start[i]; k < pencil->row_start[i + 1]; k++) {
        const double complex spectral_part = (inverse[k] - conj(inverse[mirror ? mirror[k] : k])) / (2 * I);
        sum += creal(spectral_part * conj(PencilS(pencil, channel, i, k)));
      }
      PetscCall(MatSetValue(spectral->request->by_row, i, point, factor * sum, ADD_VALUES));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(const ExactProblem *problem, const DosRequest *request, Shift shifts[], Traces traces[])
{
  PetscFunctionBeginUser;
  Spectral spectral = {problem, request};
  const InverseSink sink = {request->by_row ? TakeLocal : NULL, &spectral};
  const Settings *settings = problem->settings;
  const int points = request->points;

  /* Counted a little lower, so that a level on an energy is never below it. */
  const double resolution = fmax(1e-8 * request->broadening, SpectrumResolution(&problem->spectrum));
  for (int j = 0; j < points; j++) shifts[j] = (Shift){1, request->energy[j] - resolution, 0, 0};
  PetscCall(EngineCount(problem->engine, "counting states", points, shifts, resolution, request->states_below));

  for (int j = 0; j < points; j++) shifts[j] = (Shift){1, request->energy[j], I * request->broadening, 0};
  PetscCall(EngineInvert(problem->engine, "density of states", points, shifts, settings->tolerance, sink, traces));
  for (int j = 0; j < points; j++) {
    PetscCheck(traces[j].residual <= settings->tolerance, problem->engine->comm, FP_ERR_NUMERICAL,
               "rounding errors of about %.1e at the energy %g exceed the tolerance %.1e: raise -broadening or -tol",
               traces[j].residual, request->energy[j], settings->tolerance);
    request->density[j] = settings->spin * cimag(traces[j].trace) / M_PI;
    request->states_below[j] *= settings->spin;
  }
  if (!request->by_row) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatAssemblyBegin(request->by_row, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(request->by_row, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DosCompute(const ExactProblem *problem, const DosRequest *request)
{
  PetscFunctionBeginUser;
  Shift *shifts;
  Traces *traces;
  PetscCall(PetscMalloc2(request->points, &shifts, request->points, &traces));
  const PetscErrorCode code = Compute(problem, request, shifts, traces);
  PetscCall(PetscFree2(shifts, traces));
  PetscFunctionReturn(code);
}
