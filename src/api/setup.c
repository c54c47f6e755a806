/* All that comes before a factorisation: reading the operators, the analysis and the layout. */
#include "api/setup.h"

#include "core/memory.h"
#include "core/threads.h"
#include "exact/search/gap.h"

#include <math.h>

PetscErrorCode SolverReadOperators(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(SolverForgetResults(solver));
  PetscCheck(solver->operators.channels, solver->comm, FP_ERR_INPUT,
             "there is no Hamiltonian: call FPSolverSetOperators");
  PetscCall(TallyReset(&solver->tally));
  Derived *derived = &solver->derived;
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

static PetscErrorCode AvailableMemory(FPSolver solver, double *bytes)
{
  PetscFunctionBeginUser;
  *bytes = solver->settings.memory_limit;
  if (*bytes == 0) PetscCall(MemoryAvailable(solver->comm, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank holds the whole matrix and orders it, which must fit before anything can be predicted. */
PetscErrorCode SolverGatherPencil(FPSolver solver)
{
  PetscFunctionBeginUser;
  if (solver->derived.is_gathered) PetscFunctionReturn(PETSC_SUCCESS);
  const Pencil *local = &solver->local;
  const double ordering_bytes_per_entry = 16, ordering_bytes_per_row = 150;
  const double entry_bytes = 4 + ordering_bytes_per_entry + 8.0 * local->width * local->channels * (local->s ? 2 : 1);
  double needed = entry_bytes * (double)PencilEntries(local) + ordering_bytes_per_row * local->rows, available;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &needed, 1, MPI_DOUBLE, MPI_SUM, solver->comm));
  PetscCall(MemoryAvailable(solver->comm, &available));
  PetscCheck(needed <= available, solver->comm, FP_ERR_MEMORY,
             "an exact solve needs %.0f MB of memory a rank just to order the matrix, and %.0f MB are free: run fewer "
             "ranks on each node",
             needed / 1e6, available / 1e6);
  Pencil whole = {0};
  TallyCall(&solver->tally, FP_PHASE_ASSEMBLE, PencilGather(solver->comm, local, &whole));
  PetscCall(EngineSetPencil(&solver->engine, &whole));
  solver->derived.is_gathered = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverChooseLayout(FPSolver solver, int ranks, int poles, LayoutRequest *request, Layout *layout)
{
  PetscFunctionBeginUser;
  *request = (LayoutRequest){&solver->engine.pencil, solver->engine.analysis, &solver->settings, ranks, poles, 1, 0};
  PetscCall(AvailableMemory(solver, &request->available));
  TallyCall(&solver->tally, FP_PHASE_ANALYSE, LayoutChoose(request, layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverStartEngine(FPSolver solver, int poles)
{
  PetscFunctionBeginUser;
  PetscCall(SolverGatherPencil(solver));
  if (!solver->engine.resolvent) {
    int ranks;
    LayoutRequest request;
    Layout layout;
    PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
    PetscCall(SolverChooseLayout(solver, ranks, poles, &request, &layout));
    PetscCall(LayoutRequireFit(solver->comm, &request, &layout));
    PetscCall(EngineFormGroups(&solver->engine, &layout));
  }
  if (solver->engine.layout.backend->threads_in_blas) ThreadsSetBlas(ThreadsRequested());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverBoundSpectrum(FPSolver solver, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  Derived *derived = &solver->derived;
  const bool keeps = !solver->checkpoint; /* whose steps must not depend on earlier calls */
  if (derived->is_bounded && keeps)
    *spectrum = derived->spectrum;
  else
    PetscCall(SpectrumBound(&solver->engine, spectrum));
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
  PetscCall(SolverBoundSpectrum(solver, &problem->spectrum));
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
  const double mu = isnan(settings->mu) ? (spectrum->lower + spectrum->upper) / 2 : settings->mu;
  double gap = isnan(settings->mu) ? 0 : SpectrumTrustedGap(settings->gap);
  if (gap >= fmax(spectrum->upper - mu, mu - spectrum->lower)) gap = 0; /* false, which the solve will say */
  if (gap == 0 && SettingsNeedGap(settings)) gap = 1e-2 * (spectrum->upper - spectrum->lower);
  PoleRequest request = PoleChoiceRequest(settings, spectrum, solver->local.s, mu, gap);
  if (SettingsNeedGap(settings) && !(settings->gap > 0 && !isnan(settings->mu)))
    request.family = POLE_AUTO, request.count = 0;
  TallyCall(&solver->tally, FP_PHASE_POLES,
            PoleCacheGet(&solver->pole_cache, solver->comm, &request, ENTROPY_WITH_LOGS, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpExact(FPSolver solver, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const PoleChoice *choice;
  PetscCall(SpectrumEstimate(solver->comm, &solver->local, spectrum));
  PetscCall(SolverExpectPoles(solver, spectrum, &choice));
  PetscCall(SolverStartEngine(solver, choice->occupation.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpLinear(FPSolver solver, LinearProblem *problem)
{
  PetscFunctionBeginUser;
  *problem = (LinearProblem){
      .local = &solver->local, .settings = &solver->settings, .journal = &solver->journal, .guess = solver->guess.mu};
  PetscCall(EngineDissolveGroups(&solver->engine));
  PetscCall(AvailableMemory(solver, &problem->available));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(FPSolver solver, void *unused)
{
  PetscFunctionBeginUser;
  (void)unused;
  Spectrum spectrum;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverCheckSettings(solver));
  if (!solver->settings.linear_scaling) PetscCall(SolverSetUpExact(solver, &spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverSetUp(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(SolverRun(solver, SetUp, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
