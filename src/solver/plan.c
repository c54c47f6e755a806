#include "solver/plan.h"

#include "core/collective.h"

#include <math.h>

double PlanScale(const Settings *settings)
{
  return isfinite(settings->beta) ? settings->beta : 1;
}

PoleRequest PlanRequest(const Settings *settings, const Spectrum *spectrum, bool has_overlap, double mu, double gap)
{
  const double scale = PlanScale(settings);
  const PoleDomain domain = {scale * (spectrum->lower - mu), scale * (spectrum->upper - mu), scale * gap,
                             !isfinite(settings->beta)};
  return (PoleRequest){.family = (PoleFamily)settings->family,
                       .domain = domain,
                       .tolerance = settings->tolerance,
                       .count = settings->pole_count,
                       .decaying = has_overlap};
}

PetscErrorCode PlanRaise(MPI_Comm comm, PoleStatus status, const char *refusal)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (status == POLE_NO_MEMORY) FaultSet(&fault, FP_ERR_MEMORY, "there is not enough memory to make the poles");
  if (status) FaultSet(&fault, status == POLE_BAD_REQUEST ? FP_ERR_INPUT : FP_ERR_NUMERICAL, "%s", refusal);
  PetscCall(FaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arrays of src/poles come from malloc. */
static PetscErrorCode BroadcastArray(MPI_Comm comm, void *pointer, size_t bytes)
{
  PetscFunctionBeginUser;
  void **array = pointer;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank != 0) *array = bytes ? malloc(bytes) : NULL;
  PetscCheck(*array || !bytes, PETSC_COMM_SELF, FP_ERR_MEMORY, "there is not enough memory to receive the poles");
  PetscCall(BroadcastBytes(comm, 0, *array, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanBroadcastSeries(MPI_Comm comm, PoleSeries *series)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank != 0) PoleSeriesDestroy(series);
  PetscCall(BroadcastBytes(comm, 0, series, sizeof *series));
  PetscCall(BroadcastArray(comm, &series->pole, series->count * sizeof *series->pole));
  PetscCall(BroadcastArray(comm, &series->weight, series->count * sizeof *series->weight));
  PetscCall(BroadcastArray(comm, &series->log_weight, series->count * sizeof *series->log_weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BroadcastPlan(MPI_Comm comm, Plan *plan)
{
  PetscFunctionBeginUser;
  PoleExpansion *expansion = &plan->expansion;
  PetscCall(BroadcastBytes(comm, 0, expansion, sizeof *expansion));
  PetscCall(BroadcastArray(comm, &expansion->pole, expansion->count * sizeof *expansion->pole));
  PetscCall(BroadcastArray(comm, &expansion->weight, expansion->count * sizeof *expansion->weight));
  PetscCall(BroadcastArray(comm, &expansion->tail, expansion->tail_terms * sizeof *expansion->tail));
  PetscCall(PlanBroadcastSeries(comm, &plan->occupation));
  PetscCall(PlanBroadcastSeries(comm, &plan->entropy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PoleStatus PlanEntropy(const PoleEntropyRequest *request, PoleSeries *occupation, PoleSeries *entropy)
{
  PoleStatus status = PoleSeriesCreate(occupation->pole, occupation->count, entropy);
  if (!status) status = PoleEntropyFit(request, entropy);
  while (!status && occupation->count < entropy->count)
    status = PoleSeriesAppend(occupation, entropy->pole[occupation->count]);
  return status;
}

static PoleStatus Make(Plan *plan)
{
  const PoleRequest *request = &plan->request;
  const PoleExpansion *expansion = &plan->expansion;
  PoleStatus status = PoleExpansionCreate(request, &plan->expansion);
  if (!status) status = PoleSeriesCreate(expansion->pole, expansion->count, &plan->occupation);
  if (status) return status;
  PoleSeriesReset(&plan->occupation, expansion);
  if (plan->entropy_kind == ENTROPY_NONE) return POLE_OK;
  const PoleEntropyRequest entropy = {.domain = request->domain,
                                      .tolerance = request->count ? fmin(expansion->error, 1e-6) : request->tolerance,
                                      .logs = plan->entropy_kind == ENTROPY_WITH_LOGS,
                                      .may_add = !request->count};
  return PlanEntropy(&entropy, &plan->occupation, &plan->entropy);
}

static bool Answers(const Plan *plan, const PoleRequest *request, EntropyKind entropy_kind)
{
  const PoleRequest *made = &plan->request;
  return made->tolerance == request->tolerance && made->family == request->family && made->count == request->count &&
         made->decaying == request->decaying && made->domain.lower == request->domain.lower &&
         made->domain.upper == request->domain.upper && made->domain.gap == request->domain.gap &&
         made->domain.zero_temperature == request->domain.zero_temperature && plan->entropy_kind == entropy_kind;
}

static void PlanDestroy(Plan *plan)
{
  PoleExpansionDestroy(&plan->expansion);
  PoleSeriesDestroy(&plan->occupation);
  PoleSeriesDestroy(&plan->entropy);
  *plan = (Plan){0};
}

PetscErrorCode PlannerGet(Planner *planner, MPI_Comm comm, const PoleRequest *request, EntropyKind entropy_kind,
                          const Plan **found)
{
  PetscFunctionBeginUser;
  for (*found = planner->plan; *found < planner->plan + PLANS_KEPT; ++*found)
    if (Answers(*found, request, entropy_kind)) PetscFunctionReturn(PETSC_SUCCESS);

  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  Plan *plan = &planner->plan[planner->made++ % PLANS_KEPT];
  PlanDestroy(plan);
  plan->request = *request;
  plan->entropy_kind = entropy_kind;
  const PoleStatus status = rank == 0 ? Make(plan) : POLE_OK;
  plan->request.tolerance = 0; /* answers no request until it is whole */
  PetscCall(PlanRaise(comm, status, plan->expansion.refusal));
  PetscCall(BroadcastPlan(comm, plan));
  plan->request = *request;
  *found = plan;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PlannerDestroy(Planner *planner)
{
  for (int p = 0; p < PLANS_KEPT; p++) PlanDestroy(&planner->plan[p]);
}
