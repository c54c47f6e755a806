/* How long the running solve should take, for a monitor to tell. */
#include "api/solver_data.h"
#include "pencil/sketch.h"

#include <math.h>

/* A nominal core, and a typical job. */
static const double FLOPS_A_SECOND = 6e10, SECONDS_A_ROW = 5e-7, TYPICAL_POLES = 15, SEARCH_FACTOR = 1.6;
static const double ORDERING_SECONDS_A_ROW_AND_LEVEL = 6e-7, ORDERING_SECONDS_AN_ENTRY = 3e-8;

/* The ordering takes longest where the factor is full, and there it is still a small part of the job. */
static void ForecastFromPattern(const Pencil *pencil, int ranks, double *ordering, double *solve)
{
  const double flops = PencilSketchFlops(pencil), one_pole = flops / FLOPS_A_SECOND + pencil->n * SECONDS_A_ROW;
  if (flops == 0) return;
  *ordering = fmin(one_pole, ORDERING_SECONDS_A_ROW_AND_LEVEL * pencil->n * log2(pencil->n)) / ranks +
              ORDERING_SECONDS_AN_ENTRY * (double)PencilEntries(pencil);
  *solve = one_pole * TYPICAL_POLES * pencil->channels / ranks;
}

PetscErrorCode FPSolverGetForecast(FPSolver solver, PetscReal *ordering_seconds, PetscReal *solve_seconds)
{
  PetscFunctionBeginUser;
  const Engine *engine = &solver->engine;
  const Layout *layout = &engine->layout;
  int ranks;
  PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
  *ordering_seconds = *solve_seconds = 0;
  if (engine->resolvent)
    *solve_seconds = layout->rounds * (layout->cost.factor_seconds + layout->cost.inverse_seconds);
  else if (engine->pencil && !engine->analysis)
    ForecastFromPattern(engine->pencil, ranks, ordering_seconds, solve_seconds);
  if (!isnan(solver->settings.electrons)) *solve_seconds *= SEARCH_FACTOR;
  if (solver->dense_cost.seconds > 0) *solve_seconds = solver->dense_cost.seconds;
  if (isnan(solver->settings.beta)) *solve_seconds = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
