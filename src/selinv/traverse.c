/* The walk over the tree: up it to factor, and down it to invert. */
#include "selinv/fronts/local_front.h"
#include "selinv/pivoted/pivoted.h"
#include "selinv/selinv.h"
#include "selinv/shared/shared_front.h"

#include <math.h>

typedef struct {
  Selinv *selinv;
  const double complex *values;
  double complex *inverse;
  const PivotStatistics *empty; /* says what to record */
} TreePass;

static Worker MakeWorker(Selinv *selinv, Tier tier, int thread)
{
  const WorkingSpace space = selinv->plan.space[tier];
  Column *bottom =
      selinv->memory + selinv->plan.lasting_columns + space.factor + thread * (space.stack + space.scratch);
  const Crew crew = {selinv->allowance.is_real ? &selinv->real_kernels : selinv->kernels,
                     tier == TIER_SUBTREE ? 1 : selinv->plan.threads, bottom + space.stack, selinv->allowance};
  return (Worker){selinv, crew, bottom, bottom + space.stack};
}

static void FactorSubtrees(const void *context, int32_t begin, int32_t end, int thread)
{
  const TreePass *pass = context;
  const Worker worker = MakeWorker(pass->selinv, TIER_SUBTREE, thread);
  for (Subtree *subtree = pass->selinv->subtrees + begin; subtree < pass->selinv->subtrees + end; subtree++) {
    PivotStatistics statistics = *pass->empty;
    for (int32_t f = pass->selinv->plan.tree->fronts[subtree->root].first_descendant; f <= subtree->root; f++)
      LocalFrontFactor(&worker, f, pass->values, &statistics);
    subtree->statistics = statistics;
  }
}

static void InvertSubtrees(const void *context, int32_t begin, int32_t end, int thread)
{
  const TreePass *pass = context;
  const Worker worker = MakeWorker(pass->selinv, TIER_SUBTREE, thread);
  for (const Subtree *subtree = pass->selinv->subtrees + begin; subtree < pass->selinv->subtrees + end; subtree++)
    for (int32_t f = subtree->root; f >= pass->selinv->plan.tree->fronts[subtree->root].first_descendant; f--)
      LocalFrontInvert(&worker, f, pass->inverse);
}

static SelinvStatus WorstStatus(const Selinv *selinv, SelinvStatus own)
{
  int worst = selinv->mpi_failed ? SELINV_MPI_FAILED : (int)own;
  return MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, selinv->group) ? SELINV_MPI_FAILED
                                                                                 : (SelinvStatus)worst;
}

static SelinvStatus FactorPlain(Selinv *selinv, const double complex *values, PivotStatistics statistics,
                                SelinvPivots *pivots)
{
  const MemoryPlan *plan = &selinv->plan;
  const uint64_t mode = FlushSubnormals();
  selinv->is_pivoted = false;
  selinv->shared.factor_unit = INFINITY;
  TeamRun(plan->threads, 0, plan->subtrees, 1, FactorSubtrees, &(TreePass){selinv, values, NULL, &statistics});
  for (int32_t k = 0; k < plan->subtrees; k++) PivotStatisticsMerge(&statistics, &selinv->subtrees[k].statistics);
  const Worker team = MakeWorker(selinv, TIER_TEAM, 0), sharing = MakeWorker(selinv, TIER_SHARED, 0);
  for (int32_t f = 0; f < plan->tree->front_count; f++)
    if (plan->placements[f].tier == TIER_TEAM) LocalFrontFactor(&team, f, values, &statistics);
  for (int32_t f = plan->first_shared; f >= 0; f = plan->placements[f].after)
    SharedFrontFactor(&sharing, f, values, &statistics);
  RestoreSubnormals(mode);
  const SelinvStatus status = WorstStatus(selinv, SELINV_OK);
  return status ? status : PivotStatisticsFinish(&statistics, selinv->group, pivots);
}

static double SmallestOwnDiagonal(const Selinv *selinv, const double complex *values)
{
  const SelinvEntries *entries = &selinv->share->entries;
  double smallest = INFINITY;
  for (int32_t row = 0; row < entries->rows; row++) {
    if (!SelinvHasDiagonal(entries, row)) continue;
    const double complex diagonal = values[(int64_t)entries->sides * entries->start[row]];
    const double magnitude = fabs(creal(diagonal)) + fabs(cimag(diagonal));
    if (magnitude < smallest) smallest = magnitude;
  }
  return smallest;
}

static SelinvStatus FactorScreened(Selinv *selinv, const double complex *values, bool with_phase, SelinvPivots *pivots)
{
  double unit = selinv->tolerance > 0 ? SmallestOwnDiagonal(selinv, values) : 0;
  if (MPI_Allreduce(MPI_IN_PLACE, &unit, 1, MPI_DOUBLE, MPI_MIN, selinv->group)) return SELINV_MPI_FAILED;
  selinv->allowance = (Allowance){selinv->tolerance, unit, false};
  PivotStatistics statistics = PivotStatisticsEmpty(INFINITY);
  statistics.with_phase = with_phase;
  return FactorPlain(selinv, values, statistics, pivots);
}

SelinvStatus SelinvFactor(Selinv *selinv, const double complex *values, SelinvPivots *pivots)
{
  return FactorScreened(selinv, values, false, pivots);
}

SelinvStatus SelinvFactorForPhase(Selinv *selinv, const double complex *values, SelinvPivots *pivots)
{
  return FactorScreened(selinv, values, true, pivots);
}

SelinvStatus SelinvFactorHermitian(Selinv *selinv, const double complex *values, double error, double limit,
                                   SelinvPivots *pivots)
{
  const double tolerance = 1 / ROUGH_PRODUCT_GAIN; /* with the error, this only sets the unit */
  selinv->allowance = (Allowance){tolerance, error / tolerance, selinv->plan.sides == 1};
  return FactorPlain(selinv, values, PivotStatisticsEmpty(limit), pivots);
}

SelinvStatus SelinvFactorPivoted(Selinv *selinv, const double complex *values, SelinvPivots *pivots)
{
  const uint64_t mode = FlushSubnormals();
  PivotStatistics statistics = PivotStatisticsEmpty(INFINITY);
  selinv->is_pivoted = true;
  const SelinvStatus status = WorstStatus(selinv, PivotedFactor(selinv, values, &statistics));
  RestoreSubnormals(mode);
  return status ? status : PivotStatisticsFinish(&statistics, selinv->group, pivots);
}

static SelinvStatus InvertPlain(Selinv *selinv, double complex *inverse)
{
  const MemoryPlan *plan = &selinv->plan;
  const Worker team = MakeWorker(selinv, TIER_TEAM, 0), sharing = MakeWorker(selinv, TIER_SHARED, 0);
  selinv->shared.largest_inverse = 0;
  for (int32_t f = plan->last_shared; f >= 0; f = plan->placements[f].before) SharedFrontInvert(&sharing, f, inverse);
  for (int32_t f = plan->tree->front_count - 1; f >= 0; f--)
    if (plan->placements[f].tier == TIER_TEAM) LocalFrontInvert(&team, f, inverse);
  TeamRun(plan->threads, 0, plan->subtrees, 1, InvertSubtrees, &(TreePass){selinv, NULL, inverse, NULL});
  return SELINV_OK;
}

SelinvStatus SelinvInvert(Selinv *selinv, double complex *inverse)
{
  const uint64_t mode = FlushSubnormals();
  const SelinvStatus status =
      WorstStatus(selinv, selinv->is_pivoted ? PivotedInvert(selinv, inverse) : InvertPlain(selinv, inverse));
  RestoreSubnormals(mode);
  return status;
}
