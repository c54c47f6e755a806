#include "exact/dos.h"

#include <float.h>

static const double RELATIVE_ERROR = 1e-5; /* that is promised, unless the tolerance is looser */

/* Of the matrix's scale. Without pivoting, the relative error can reach the rounding unit over the cube of this. */
static const double SAFE_WITHOUT_PIVOTING = 1e-3;

typedef struct {
  const ExactProblem *problem;
  const DosRequest *request;
  double *by_row; /* of the rank's piece */
} Spectral;

/* An entry adds the same to both of its rows. */
static PetscErrorCode TakeLocal(void *context, int point, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  const Spectral *spectral = context;
  const Engine *engine = spectral->problem->engine;
  const SelinvEntries *entries = engine->piece.entries;
  const double factor = spectral->problem->settings->spin * engine->pencil->weight[channel] / M_PI;
  double *sums = spectral->by_row;
  PetscCall(PetscArrayzero(sums, entries->rows));
  for (int32_t i = 0; i < entries->rows; i++) {
    for (int64_t k = entries->start[i]; k < entries->start[i + 1]; k++) {
      const int32_t j = entries->other[k];
      const int64_t slot = entries->sides * k;
      const double complex spectral_part = (inverse[slot] - conj(inverse[slot + entries->sides - 1])) / (2 * I);
      const double term = creal(spectral_part * conj(PieceS(&engine->piece, channel, slot, i == j)));
      sums[i] += term;
      if (i != j) sums[j] += term;
    }
    if (sums[i] != 0)
      PetscCall(MatSetValue(spectral->request->by_row, entries->row[i], point, factor * sums[i], ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double LargestEnergy(const DosRequest *request)
{
  double largest = 0;
  for (int j = 0; j < request->points; j++) largest = fmax(largest, fabs(request->energy[j]));
  return largest;
}

/* Counted a little lower, so that a level on an energy is never below it. */
static PetscErrorCode CountStates(const ExactProblem *problem, const DosRequest *request, Shift shifts[])
{
  PetscFunctionBeginUser;
  const double least = fmax(1e-8 * request->broadening, SpectrumResolution(&problem->spectrum, 0));
  for (int j = 0; j < request->points; j++)
    shifts[j] = (Shift){
        .beta = 1, .mu = request->energy[j] - fmax(least, SpectrumResolution(&problem->spectrum, request->energy[j]))};
  PetscCall(EngineCount(problem->engine, "counting states", request->points, shifts, least, request->states_below));
  for (int j = 0; j < request->points; j++) request->states_below[j] *= problem->settings->spin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between levels the spectral part of an inverse is smaller than the rest by the broadening over the distance to them,
 * and no residual shows its error. Rounding acts as a change of the broadening, unless the pencil is real and well
 * conditioned, when the imaginary part is rounded on its own scale. */
static PetscErrorCode Compute(Spectral *spectral, Shift shifts[], Traces traces[])
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = spectral->problem;
  const DosRequest *request = spectral->request;
  const InverseSink sink = {request->by_row ? TakeLocal : NULL, spectral};
  const Settings *settings = problem->settings;
  const MPI_Comm comm = problem->engine->comm;
  const double scale =
      (problem->spectrum.rounding_scale + LargestEnergy(request)) * problem->spectrum.overlap.inverse_diagonal;
  const double allowed = fmax(settings->tolerance, RELATIVE_ERROR);
  const bool is_ill_conditioned = problem->spectrum.overlap.condition > 1e3;
  const double least_broadening = problem->local->width == 2 || is_ill_conditioned ? DBL_EPSILON * scale / allowed : 0;
  const char *cause = is_ill_conditioned ? ", because the overlap is ill-conditioned" : "";
  PetscCheck(request->broadening >= least_broadening, comm, FP_ERR_NUMERICAL,
             "rounding errors would swamp a broadening of %g%s: raise -broadening to %.0e or more", request->broadening,
             cause, 2 * least_broadening);
  PetscCall(CountStates(problem, request, shifts));

  for (int j = 0; j < request->points; j++)
    shifts[j] = (Shift){.beta = 1, .mu = request->energy[j], .z = I * request->broadening};
  const double accepted = fmin(settings->tolerance, allowed / 10);
  PetscCall(EngineInvert(problem->engine, "density of states", request->points, shifts,
                         request->broadening < SAFE_WITHOUT_PIVOTING * scale ? ALWAYS_PIVOT : accepted, sink, traces));
  for (int j = 0; j < request->points; j++) {
    PetscCheck(traces[j].residual <= allowed / 10 && cimag(traces[j].trace) >= 0, comm, FP_ERR_NUMERICAL,
               "rounding errors of up to %.1e at the energy %g exceed the tolerance %.1e%s: raise -broadening or -tol",
               10 * traces[j].residual, request->energy[j], allowed, cause);
    request->density[j] = settings->spin * cimag(traces[j].trace) / M_PI;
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
  Spectral spectral = {problem, request, NULL};
  PetscCall(PetscMalloc3(request->points, &shifts, request->points, &traces, problem->engine->piece.entries->rows,
                         &spectral.by_row));
  const PetscErrorCode code = Compute(&spectral, shifts, traces);
  PetscCall(PetscFree3(shifts, traces, spectral.by_row));
  PetscFunctionReturn(code);
}
