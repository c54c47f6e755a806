/* All that comes before a factorisation: reading the operators, the analysis and the layout. */
#include "api/setup.h"

#include "api/backend_choice.h"
#include "core/threads.h"
#include "exact/at_mu/bounds.h"
#include "exact/search/gap.h"

#include <math.h>

enum { FEWEST_GUESSED_POLES = 8 };

PetscErrorCode SolverReadOperators(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(SolverForgetResults(solver));
  PetscCheck(solver->operators.channels, solver->comm, FP_ERR_INPUT,
             "there is no Hamiltonian: call FPSolverSetOperators");
  PetscCall(TallyReset(&solver->tally));
  Derived *derived = &solver->derived;
  solver->dense_cost = (DenseCost){0};
  if (!solver->reuses_operators) *derived = (Derived){0};
  if (!derived->is_read) {
    PetscCall(PencilDestroy(&solver->local));
    TallyCall(&solver->tally, FP_PHASE_ASSEMBLE,
              PencilAssemble(solver->comm, &solver->operators, &solver->local, &derived->asymmetry));
  }
  derived->is_read = true;
  solver->report.asymmetry = derived->asymmetry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpWork(FPSolver solver, int poles, bool poles_only, bool *dense)
{
  PetscFunctionBeginUser;
  Work work = {.poles = poles, .poles_only = poles_only};
  BackendChoice choice;
  PetscCallMPI(MPI_Comm_size(solver->comm, &work.ranks));
  PetscCall(SolverChooseBackend(solver, work, &choice));
  *dense = choice.dense;
  solver->dense_cost = choice.dense ? choice.dense_cost : (DenseCost){0};
  if (choice.dense) {
    PetscCall(EngineDissolveGroups(&solver->engine));
    PetscCheck(choice.dense_cost.addressable, solver->comm, FP_ERR_MEMORY,
               "a rank's part of the dense matrix is beyond the indices of LAPACK: use more ranks, or -backend selinv");
    PetscCheck(choice.dense_cost.rank_bytes <= choice.request.available, solver->comm, FP_ERR_MEMORY,
               "diagonalising needs %.0f MB of memory a rank, and %.0f MB are free: use more nodes, or -backend selinv",
               ceil(choice.dense_cost.rank_bytes / 1e6), choice.request.available / 1e6);
  } else if (!solver->engine.resolvent) {
    PetscCall(LayoutRequireFit(solver->comm, &choice.request, &choice.layout));
    PetscCall(EngineFormGroups(&solver->engine, &choice.layout));
  }
  ThreadsSetBlas(choice.dense || solver->engine.layout.backend->threads_in_blas ? ThreadsRequested() : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverStartEngine(FPSolver solver, int poles)
{
  PetscFunctionBeginUser;
  bool dense;
  PetscCall(SolverSetUpWork(solver, poles, true, &dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverBoundSpectrum(FPSolver solver, bool may_suppose, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  Derived *derived = &solver->derived;
  const bool keeps = !solver->checkpoint; /* whose steps must not depend on earlier calls */
  if (derived->is_bounded && keeps)
    *spectrum = derived->spectrum;
  else
    PetscCall(SpectrumBound(&solver->engine, &solver->settings, may_suppose, spectrum));
  derived->spectrum = *spectrum;
  derived->is_bounded = keeps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpSpectral(FPSolver solver, int shifts, ExactProblem *problem)
{
  PetscFunctionBeginUser;
  *problem = (ExactProblem){.engine = &solver->engine, .settings = &solver->settings, .local = &solver->local};
  PetscCall(SolverStartEngine(solver, shifts));
  if (!solver->derived.is_bounded || solver->checkpoint)
    PetscCall(SpectrumEstimate(solver->comm, &solver->local, &problem->spectrum));
  PetscCall(SolverBoundSpectrum(solver, false, &problem->spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverCheckSettings(FPSolver solver)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  const double capacity = settings->spin * PencilLevels(&solver->local);
  PetscCheck(!isnan(settings->beta), solver->comm, FP_ERR_INPUT,
             "there is no temperature: give one of -beta, -kT and -temperature");
  PetscCheck(!isnan(settings->mu) || !isnan(settings->electrons), solver->comm, FP_ERR_INPUT,
             "there is no filling: give one of -mu and -electrons");
  PetscCheck(!(settings->electrons > capacity * (1 + 1e-14)), solver->comm, FP_ERR_INPUT,
             "-electrons %.15g is more than the %.15g that the levels hold with %g each: check the count and -spin",
             settings->electrons, capacity, settings->spin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The poles that the job will need, as far as that is known without factoring. Where it is known exactly the cache
 * keeps them for the solve, and a request that no poles can meet fails here, before the work. */
PetscErrorCode SolverExpectPoles(FPSolver solver, const Spectrum *spectrum, const PoleChoice **choice)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  const double mu = isnan(settings->mu) ? (spectrum->near_lower + spectrum->near_upper) / 2 : settings->mu;
  double gap = isnan(settings->mu) ? 0 : SpectrumTrustedGap(settings->gap);
  if (gap >= fmax(spectrum->upper - mu, mu - spectrum->lower)) gap = 0; /* false, which the solve will say */
  if (gap == 0 && SettingsNeedGap(settings)) gap = 1e-2 * (spectrum->near_upper - spectrum->near_lower);
  PoleRequest request = PoleChoiceRequest(settings, spectrum, solver->local.s, mu, gap);
  if (SettingsNeedGap(settings) && !(settings->gap > 0 && !isnan(settings->mu)))
    request.family = POLE_AUTO, request.count = 0;
  TallyCall(&solver->tally, FP_PHASE_POLES,
            PoleCacheGet(&solver->pole_cache, solver->comm, &request, ENTROPY_WITH_LOGS, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guessed mu or gap can make the poles seem far fewer than they will be. */
int SolverPolesToPlanFor(FPSolver solver, const PoleChoice *choice)
{
  const Settings *settings = &solver->settings;
  const bool guessed = isnan(settings->mu) || (SettingsNeedGap(settings) && settings->gap == 0);
  return guessed ? PetscMax(choice->occupation.count, FEWEST_GUESSED_POLES) : choice->occupation.count;
}

PetscErrorCode SolverSetUpExact(FPSolver solver, bool poles_only, Spectrum *spectrum, bool *dense)
{
  PetscFunctionBeginUser;
  const PoleChoice *choice = NULL;
  PetscCall(SpectrumEstimate(solver->comm, &solver->local, spectrum));
  if (poles_only || solver->settings.backend != FP_BACKEND_DENSE)
    PetscCall(SolverExpectPoles(solver, spectrum, &choice));
  PetscCall(SolverSetUpWork(solver, choice ? SolverPolesToPlanFor(solver, choice) : 0, poles_only, dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(FPSolver solver, void *unused)
{
  PetscFunctionBeginUser;
  (void)unused;
  Spectrum spectrum;
  bool dense;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverCheckSettings(solver));
  if (!solver->settings.linear_scaling) PetscCall(SolverSetUpExact(solver, false, &spectrum, &dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetUp(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(SolverRun(solver, SetUp, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
