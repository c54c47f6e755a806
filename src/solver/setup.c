/* All that comes before a factorisation: reading the operators, the analysis, the layout, and its prediction. */
#include "core/memory.h"
#include "core/threads.h"
#include "solver/solver_data.h"

#include <math.h>

PetscErrorCode SolverReadOperators(FPSolver solver)
{
  PetscFunctionBeginUser;
  PetscCall(SolverForgetResults(solver));
  PetscCheck(solver->operators.channels, solver->comm, FP_ERR_INPUT,
             "there is no Hamiltonian: call FPSolverSetOperators");
  PetscCall(TallyReset(&solver->tally));
  PetscCall(PencilDestroy(&solver->share));
  TallyCall(&solver->tally, FP_PHASE_ASSEMBLE,
            PencilAssemble(solver->comm, &solver->operators, &solver->share, &solver->report.asymmetry));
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
static PetscErrorCode GatherPencil(FPSolver solver)
{
  PetscFunctionBeginUser;
  const Pencil *share = &solver->share;
  const double ordering_bytes_per_entry = 16, ordering_bytes_per_row = 150;
  const double entry_bytes = 4 + ordering_bytes_per_entry + 8.0 * share->width * share->channels * (share->s ? 2 : 1);
  double needed = entry_bytes * (double)PencilEntries(share) + ordering_bytes_per_row * share->rows, available;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &needed, 1, MPI_DOUBLE, MPI_SUM, solver->comm));
  PetscCall(MemoryAvailable(solver->comm, &available));
  PetscCheck(needed <= available, solver->comm, FP_ERR_MEMORY,
             "an exact solve needs %.0f MB of memory a rank just to order the matrix, and %.0f MB are free: run fewer "
             "ranks on each node",
             needed / 1e6, available / 1e6);
  Pencil whole = {0};
  TallyCall(&solver->tally, FP_PHASE_ASSEMBLE, PencilGather(solver->comm, share, &whole));
  PetscCall(EngineSetPencil(&solver->engine, &whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseLayout(FPSolver solver, int ranks, int poles, LayoutRequest *request, Layout *layout)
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
  PetscCall(GatherPencil(solver));
  if (!solver->engine.resolvent) {
    int ranks;
    LayoutRequest request;
    Layout layout;
    PetscCallMPI(MPI_Comm_size(solver->comm, &ranks));
    PetscCall(ChooseLayout(solver, ranks, poles, &request, &layout));
    PetscCall(LayoutRequireFit(solver->comm, &request, &layout));
    PetscCall(EngineFormGroups(&solver->engine, &layout));
  }
  if (solver->engine.layout.backend->threads_in_blas) ThreadsSetBlas(ThreadsRequested());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverCheckSettings(FPSolver solver)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  const double capacity = settings->spin * PencilLevels(&solver->share);
  PetscCheck(!isnan(settings->beta), solver->comm, FP_ERR_INPUT,
             "there is no temperature: give one of -beta, -kT and -temperature");
  PetscCheck(!isnan(settings->mu) || !isnan(settings->electrons), solver->comm, FP_ERR_INPUT,
             "there is no filling: give one of -mu and -electrons");
  PetscCheck(!(settings->electrons > capacity * (1 + 1e-14)), solver->comm, FP_ERR_INPUT,
             "-electrons %.15g is more than the %.15g that the levels hold with %g each: check the count and -spin",
             settings->electrons, capacity, settings->spin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The poles that the job will need, as far as that is known without factoring. Where it is known exactly the planner
 * keeps them for the solve, and a request that no poles can meet fails here, before the work. */
static PetscErrorCode ExpectPoles(FPSolver solver, const Spectrum *spectrum, const Plan **plan)
{
  PetscFunctionBeginUser;
  const Settings *settings = &solver->settings;
  const double mu = isnan(settings->mu) ? (spectrum->lower + spectrum->upper) / 2 : settings->mu;
  double gap = isnan(settings->mu) ? 0 : SpectrumTrustedGap(settings->gap);
  if (gap >= fmax(spectrum->upper - mu, mu - spectrum->lower)) gap = 0; /* false, which the solve will say */
  if (gap == 0 && SettingsNeedGap(settings)) gap = 1e-2 * (spectrum->upper - spectrum->lower);
  PoleRequest request = PlanRequest(settings, spectrum, solver->share.s, mu, gap);
  if (SettingsNeedGap(settings) && !(settings->gap > 0 && !isnan(settings->mu)))
    request.family = POLE_AUTO, request.count = 0;
  TallyCall(&solver->tally, FP_PHASE_POLES,
            PlannerGet(&solver->planner, solver->comm, &request, ENTROPY_WITH_LOGS, plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpExact(FPSolver solver, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const Plan *plan;
  PetscCall(SpectrumEstimate(solver->comm, &solver->share, spectrum));
  PetscCall(ExpectPoles(solver, spectrum, &plan));
  PetscCall(SolverStartEngine(solver, plan->occupation.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetUpLinear(FPSolver solver, LinearProblem *problem)
{
  PetscFunctionBeginUser;
  *problem = (LinearProblem){
      .share = &solver->share, .settings = &solver->settings, .journal = &solver->journal, .guess = solver->guess.mu};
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

static PetscErrorCode PredictExact(FPSolver solver, int ranks)
{
  PetscFunctionBeginUser;
  Spectrum spectrum;
  const Plan *plan;
  LayoutRequest request;
  Layout layout;
  PetscCall(SpectrumEstimate(solver->comm, &solver->share, &spectrum));
  PetscCall(ExpectPoles(solver, &spectrum, &plan));
  PetscCall(GatherPencil(solver));
  PetscCall(ChooseLayout(solver, ranks, plan->occupation.count, &request, &layout));
  solver->prediction = (FPPrediction){.n = solver->share.n,
                                      .ranks = ranks,
                                      .groups = layout.groups,
                                      .ranks_per_pole = layout.group_ranks,
                                      .backend = layout.backend->id,
                                      .family = (FPPoleFamily)plan->expansion.family,
                                      .poles = plan->occupation.count,
                                      .rounds = layout.rounds,
                                      .error_bound = plan->expansion.error,
                                      .entries = PencilEntries(request.pencil),
                                      .factor_entries = layout.counts.factor_entries,
                                      .flops = layout.cost.flops * plan->occupation.count * solver->share.channels,
                                      .rank_flops = layout.cost.rank_flops * layout.rounds,
                                      .messages = layout.counts.messages * layout.rounds,
                                      .bytes = layout.counts.moved_bytes * layout.rounds,
                                      .memory_mb = layout.rank_bytes / 1e6,
                                      .available_mb = request.available / 1e6,
                                      .fits = (PetscBool)layout.fits,
                                      .ranks_per_pole_to_fit = layout.group_ranks_to_fit};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Predict(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  const int ranks = *(int *)context;
  const char *why_exact = NULL;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverCheckSettings(solver));
  if (solver->settings.linear_scaling) {
    LinearProblem problem;
    PetscCall(SolverSetUpLinear(solver, &problem));
    PetscCall(LinearPredict(&problem, ranks, &solver->prediction, &why_exact));
    if (!why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PredictExact(solver, ranks));
  solver->prediction.why_exact = why_exact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPSolverPredict(FPSolver solver, PetscInt ranks, const FPPrediction **prediction)
{
  PetscFunctionBeginUser;
  PetscCheck(ranks >= 1 && ranks <= 1 << 20, solver->comm, FP_ERR_INPUT,
             "cannot predict for %lld ranks: give 1 to 2^20", (long long)ranks);
  int count = (int)ranks;
  PetscCall(SolverRun(solver, Predict, &count));
  *prediction = &solver->prediction;
  PetscFunctionReturn(PETSC_SUCCESS);
}
