/* The life cycle of a handle. Everything is allocated here, so a factorisation cannot run out of memory. */
#include "selinv/analysis/analysis.h"
#include "selinv/base/allocate.h"
#include "selinv/fronts/rank_state.h"
#include "selinv/pivoted/pivoted.h"
#include "selinv/selinv.h"
#include "selinv/shared/exchange_plan.h"

SelinvStatus SelinvAnalysisCreate(const SelinvPattern *pattern, MPI_Comm comm, const SelinvAnalysisOptions *options,
                                  SelinvAnalysis **analysis)
{
  return AnalysisCreate(pattern, comm, options, analysis);
}

void SelinvAnalysisDestroy(SelinvAnalysis **analysis)
{
  AnalysisDestroy(analysis);
}

static int CompareSubtrees(const void *first, const void *second)
{
  const Subtree *a = first, *b = second;
  return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : (a->root > b->root) - (a->root < b->root);
}

static bool ListSubtrees(Selinv *selinv)
{
  const MemoryPlan *plan = &selinv->plan;
  if (!ALLOCATE(selinv->subtrees, plan->subtrees)) return false;
  for (int32_t f = 0, count = 0; f < plan->tree->front_count; f++)
    if (PlanIsSubtreeRoot(plan, f))
      selinv->subtrees[count++] = (Subtree){.root = f, .time = plan->tree->fronts[f].subtree_time};
  qsort(selinv->subtrees, (size_t)plan->subtrees, sizeof(Subtree), CompareSubtrees);
  return true;
}

static SelinvStatus Allocate(Selinv *selinv)
{
  MemoryPlan *plan = &selinv->plan;
  const SelinvEntries *entries = &selinv->share->entries;
  if (!ALLOCATE(plan->placements, plan->tree->front_count)) return SELINV_NO_MEMORY;
  PlanLayOut(plan);
  for (int32_t f = 0; f < plan->tree->front_count; f++)
    if (WorksOn(selinv->share, f)) selinv->factor_flops += PlanFactorFlops(plan, f);
  selinv->memory = AllocateAligned(plan->columns + 1, sizeof(Column)); /* for STRIPE_OVERRUN */
  selinv->entries = AllocateAligned(entries->start[entries->rows], sizeof(FrontEntry));
  const bool ok = selinv->memory && selinv->entries && ListEntries(selinv->share, selinv->entries) &&
                  ListSubtrees(selinv) && SharedSpaceAllocate(selinv);
  return ok ? SELINV_OK : SELINV_NO_MEMORY;
}

SelinvStatus SelinvCreate(const SelinvShare *share, Selinv **selinv)
{
  const MPI_Comm group = share->group;
  Selinv *created;
  int status = SELINV_NO_MEMORY;
  if (ALLOCATE(created, 1)) {
    *created = (Selinv){.share = share, .group = group, .group_size = PartyOf(group).size, .ranks = share->ranks};
    created->plan = (MemoryPlan){.tree = &share->tree,
                                 .ranks = share->ranks,
                                 .rank = share->rank,
                                 .sides = share->entries.sides,
                                 .threads = share->threads};
    status = (int)Allocate(created);
  }
  /* Ranks that choose pivots together must round alike, so they take the kernels that all of them can run. */
  int agreed[2] = {status, -(int)SelinvKernelsDefault()};
  status = MPI_Allreduce(MPI_IN_PLACE, agreed, 2, MPI_INT, MPI_MAX, group) ? SELINV_MPI_FAILED : agreed[0];
  if (status)
    SelinvDestroy(&created);
  else
    SelinvSetKernels(created, (SelinvKernels)-agreed[1]);
  *selinv = created;
  return (SelinvStatus)status;
}

double SelinvGetFactorFlops(const Selinv *selinv)
{
  return selinv->factor_flops;
}

void SelinvSetKernels(Selinv *selinv, SelinvKernels family)
{
  selinv->kernels = KernelsOfFamily(family);
  selinv->real_kernels = *selinv->kernels;
  selinv->real_kernels.update = selinv->kernels->update_real;
  selinv->real_kernels.coarsen = selinv->kernels->coarsen_real;
  selinv->real_kernels.update_roughly = selinv->kernels->update_roughly_real;
}

void SelinvSetTolerance(Selinv *selinv, double tolerance)
{
  selinv->tolerance = tolerance;
}

void SelinvSetWantedRows(Selinv *selinv, int32_t rows)
{
  const FrontTree *tree = selinv->plan.tree;
  Placement *places = selinv->plan.placements;
  for (int32_t f = 0; f < tree->front_count; f++) {
    const Front *front = &tree->fronts[f];
    bool is_unwanted = places[f].tier < TIER_SHARED;
    for (int32_t c = front->first_child; c >= 0; c = tree->fronts[c].next_sibling) is_unwanted &= places[c].is_unwanted;
    const int32_t *row = is_unwanted ? selinv->share->entries.row + LocalRow(selinv->share, front->first_pivot) : NULL;
    for (int32_t k = 0; is_unwanted && k < front->pivots; k++) is_unwanted = row[k] >= rows;
    places[f].is_unwanted = is_unwanted;
  }
}

void SelinvDestroy(Selinv **selinv)
{
  if (!*selinv) return;
  PivotedDestroy(*selinv);
  SharedSpaceDestroy(&(*selinv)->shared);
  free((*selinv)->plan.placements);
  free((*selinv)->memory);
  free((*selinv)->entries);
  free((*selinv)->subtrees);
  free(*selinv);
  *selinv = NULL;
}
