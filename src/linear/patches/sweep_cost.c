/* Predicts a linear-scaling solve from the patches of two parts: the largest for the memory, and a typical one for the
 * operations. Parts that fail their check and sweeps that search for mu come on top. */
#include "linear/patches/sweep_cost.h"

#include "core/collective.h"

#include <math.h>

typedef struct {
  double flops_per_row; /* of the core, for one pole and channel */
  double bytes;
  int64_t factor_entries;
  FPBackend backend;
} PartCost;

/* The part whose size is nearest to this. */
static int32_t PartOfSize(const Partition *partition, double size)
{
  int32_t nearest = 0;
  for (int32_t p = 1; p < partition->parts; p++)
    if (partition->size[p] &&
        (!partition->size[nearest] || fabs(partition->size[p] - size) < fabs(partition->size[nearest] - size)))
      nearest = p;
  return nearest;
}

static PetscErrorCode PredictPatch(const LinearProblem *problem, Patch *patch, Engine *engine, PartCost *cost)
{
  PetscFunctionBeginUser;
  Layout layout;
  PetscCall(PatchLayOut(problem, patch, engine, &layout));
  *cost =
      (PartCost){layout.cost.flops / patch->core, layout.rank_bytes, layout.counts.factor_entries, layout.backend->id};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PredictPart(Sweep *sweep, int32_t part, PartCost *cost)
{
  PetscFunctionBeginUser;
  Mail *mail = &sweep->context->mail;
  const LinearProblem *problem = sweep->context->problem;
  const PatchRequest request = {&sweep->partition, mail->rank == 0 ? part : -1, sweep->locality.radius, 0};
  Engine engine = {.comm = PETSC_COMM_SELF, .tally = problem->journal->tally};
  Patch patch;
  Fault fault = {0};
  PetscCall(PatchFetch(mail, problem->local, &request, &patch));
  if (mail->rank == 0) FaultCatch(PETSC_COMM_SELF, &fault, PredictPatch(problem, &patch, &engine, cost));
  PetscCall(EngineDestroy(&engine));
  PetscCall(PatchDestroy(&patch));
  PetscCall(PatchShareFault(sweep->context, &fault));
  PetscCall(BroadcastBytes(mail->comm, 0, cost, sizeof *cost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The results, and for each row its part and its response. */
static double RowBytes(const LinearProblem *problem, int64_t entries)
{
  const Pencil *local = problem->local;
  const double values = (double)entries * local->width * (1 + problem->settings->energy_density) + local->n;
  return values * local->channels * sizeof(double) + 2.0 * local->n * sizeof(int32_t);
}

PetscErrorCode SweepPredict(Sweep *sweep, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  const LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const Partition *partition = &sweep->partition;
  const Locality *locality = &sweep->locality;
  const int32_t n = problem->local->n, parts = PartitionCount(partition);
  double size_at_a_row = 0; /* the mean size of a row's part */
  for (int32_t p = 0; p < partition->parts; p++) size_at_a_row += (double)partition->size[p] * partition->size[p] / n;
  PartCost largest = {0}, typical = {0};
  PetscCall(PredictPart(sweep, PartOfSize(partition, n), &largest));
  PetscCall(PredictPart(sweep, PartOfSize(partition, size_at_a_row), &typical));
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);

  int64_t entries = PencilEntries(problem->local);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &entries, 1, MPI_INT64_T, MPI_SUM, context->mail.comm));
  const int rounds = (parts + ranks - 1) / ranks, inverses = locality->poles + 1; /* the last is the response */
  const double flops = typical.flops_per_row * n * inverses * problem->local->channels;
  const double bytes = largest.bytes + RowBytes(problem, entries) / ranks;
  const bool fits = bytes <= problem->available;
  *prediction = (FPPrediction){.n = n,
                               .ranks = ranks,
                               .groups = ranks,
                               .ranks_per_pole = 1,
                               .backend = largest.backend,
                               .family = locality->family,
                               .poles = locality->poles,
                               .rounds = rounds,
                               .error_bound = locality->pole_error + sweep->conditions.truncation_tolerance,
                               .entries = entries,
                               .factor_entries = largest.factor_entries,
                               .flops = flops,
                               .rank_flops = flops * rounds / parts,
                               .memory_mb = bytes / 1e6,
                               .available_mb = problem->available / 1e6,
                               .fits = (PetscBool)fits,
                               .ranks_per_pole_to_fit = fits,
                               .parts = parts,
                               .radius = locality->radius};
  PetscFunctionReturn(PETSC_SUCCESS);
}
