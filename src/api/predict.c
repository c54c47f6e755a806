/* FPSolverPredict: what a solve would cost, without factoring the matrix. */
#include "api/backend_choice.h"
#include "api/linear_mode.h"
#include "api/setup.h"

static PetscErrorCode PredictExact(FPSolver solver, int ranks)
{
  PetscFunctionBeginUser;
  Spectrum spectrum;
  const PoleChoice *choice;
  BackendChoice backend;
  PetscCall(SpectrumEstimate(solver->comm, &solver->local, &spectrum));
  PetscCall(SolverExpectPoles(solver, &spectrum, &choice));
  PetscCall(SolverChooseBackend(solver, (Work){ranks, SolverPolesToPlanFor(solver, choice), false}, &backend));
  const Layout layout = backend.layout;
  const DenseCost *dense = &backend.dense_cost;
  const double n = solver->local.n;
  if (backend.dense) {
    solver->prediction =
        (FPPrediction){.n = solver->local.n,
                       .ranks = ranks,
                       .groups = dense->groups,
                       .ranks_per_pole = dense->group_ranks,
                       .backend = FP_BACKEND_DENSE,
                       .rounds = dense->rounds,
                       .entries = (PetscInt64)backend.entries,
                       .factor_entries = (PetscInt64)(n * n),
                       .flops = dense->flops,
                       .rank_flops = dense->flops * dense->rounds / solver->local.channels / dense->group_ranks,
                       .memory_mb = dense->rank_bytes / 1e6,
                       .available_mb = backend.request.available / 1e6,
                       .fits = (PetscBool)DenseFits(dense, backend.request.available)};
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  solver->prediction = (FPPrediction){.n = solver->local.n,
                                      .ranks = ranks,
                                      .groups = layout.groups,
                                      .ranks_per_pole = layout.group_ranks,
                                      .backend = layout.backend->id,
                                      .family = (FPPoleFamily)choice->expansion.family,
                                      .poles = choice->occupation.count,
                                      .rounds = layout.rounds,
                                      .error_bound = choice->expansion.error,
                                      .entries = (PetscInt64)backend.entries,
                                      .factor_entries = layout.counts.factor_entries,
                                      .flops = layout.cost.flops * choice->occupation.count * solver->local.channels,
                                      .rank_flops = layout.cost.rank_flops * layout.rounds,
                                      .messages = layout.counts.messages * layout.rounds,
                                      .bytes = layout.counts.moved_bytes * layout.rounds,
                                      .memory_mb = layout.rank_bytes / 1e6,
                                      .available_mb = backend.request.available / 1e6,
                                      .fits = (PetscBool)layout.fits,
                                      .ranks_per_pole_to_fit = layout.group_ranks_to_fit};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PredictWithReason(FPSolver solver, int ranks)
{
  PetscFunctionBeginUser;
  PetscCall(PredictExact(solver, ranks));
  solver->prediction.why_backend = *solver->why_backend ? solver->why_backend : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Predict(FPSolver solver, void *context)
{
  PetscFunctionBeginUser;
  const int ranks = *(int *)context;
  PetscCall(SolverReadOperators(solver));
  PetscCall(SolverCheckSettings(solver));
  PetscCall(solver->settings.linear_scaling ? SolverPredictLocallyOr(solver, ranks, PredictWithReason)
                                            : PredictWithReason(solver, ranks));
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
