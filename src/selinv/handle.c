/* The life cycle of a handle. Everything is allocated here, so a factorisation cannot run out of memory. */
#include "selinv/fronts/rank_state.h"
#include "selinv/pivoted/pivoted.h"
#include "selinv/selinv.h"
#include "selinv/shared/exchange.h"
#include "selinv/shared/process_grid.h"
#include "selinv/shared/row_roles.h"

#include "selinv/base/allocate.h"

SelinvStatus SelinvAnalysisCreate(const SelinvPattern *pattern, SelinvAnalysis **analysis)
{
  return AnalysisCreate(pattern, analysis);
}

SelinvStatus SelinvAnalysisCreateOnce(const SelinvPattern *pattern, MPI_Comm comm, SelinvAnalysis **analysis)
{
  return AnalysisCreateOnce(pattern, comm, analysis);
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
  for (int32_t f = 0, count = 0; f < plan->analysis->front_count; f++)
    if (PlanIsSubtreeRoot(plan, f))
      selinv->subtrees[count++] = (Subtree){.root = f, .time = plan->analysis->fronts[f].subtree_time};
  qsort(selinv->subtrees, (size_t)plan->subtrees, sizeof(Subtree), CompareSubtrees);
  return true;
}

static SelinvStatus Allocate(Selinv *selinv)
{
  MemoryPlan *plan = &selinv->plan;
  plan->ranks = selinv->ranks = MapFronts(plan->analysis, selinv->group_size);
  if (!plan->ranks || !ALLOCATE(plan->placements, plan->analysis->front_count)) return SELINV_NO_MEMORY;
  PlanLayOut(plan);
  selinv->memory = AllocateAligned(plan->columns, sizeof(Column));
  selinv->entries = AllocateAligned(plan->entries, sizeof(FrontEntry));
  const bool ok = selinv->memory && selinv->entries && ListEntries(plan, selinv->entries) && ListSubtrees(selinv) &&
                  AssignRowRoles(selinv) && GridsAllocate(selinv) && SharedSpaceAllocate(selinv);
  return ok ? SELINV_OK : SELINV_NO_MEMORY;
}

SelinvStatus SelinvCreate(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, MPI_Comm group, int threads,
                          Selinv **selinv)
{
  Selinv *created;
  int status = SELINV_NO_MEMORY;
  if (ALLOCATE(created, 1)) {
    created->plan = (MemoryPlan){.sides = symmetry == SELINV_SYMMETRIC ? 1 : 2, .threads = threads > 1 ? threads : 1};
    created->group = group;
    NoteMpi(created, MPI_Comm_rank(group, &created->plan.rank));
    NoteMpi(created, MPI_Comm_size(group, &created->group_size));
    created->plan.analysis = AnalysisForWorkers(analysis, created->group_size * created->plan.threads);
    status = created->mpi_failed ? SELINV_MPI_FAILED : (int)Allocate(created);
  }
  /* Ranks that choose pivots together must round alike, so they take the kernels that all of them can run. */
  int agreed[2] = {status, -(int)SelinvKernelsDefault()};
  status = MPI_Allreduce(MPI_IN_PLACE, agreed, 2, MPI_INT, MPI_MAX, group) ? SELINV_MPI_FAILED : agreed[0];
  if (status == SELINV_OK) {
    SelinvSetKernels(created, (SelinvKernels)-agreed[1]);
    GridsConnect(created);
    if (created->mpi_failed) status = SELINV_MPI_FAILED;
  }
  if (status) SelinvDestroy(&created);
  *selinv = created;
  return (SelinvStatus)status;
}

SelinvRowRole SelinvGetRowRole(const Selinv *selinv, int32_t row)
{
  return (SelinvRowRole)selinv->row_roles[row];
}

void SelinvSetKernels(Selinv *selinv, SelinvKernels family)
{
  selinv->kernels = KernelsOfFamily(family);
  selinv->real_kernels = *selinv->kernels;
  selinv->real_kernels.update = selinv->kernels->update_real;
}

void SelinvSetTolerance(Selinv *selinv, double tolerance)
{
  selinv->tolerance = tolerance;
}

void SelinvDestroy(Selinv **selinv)
{
  if (!*selinv) return;
  PivotedDestroy(*selinv);
  GridsDestroy(*selinv);
  SharedSpaceDestroy(&(*selinv)->shared);
  free((*selinv)->plan.placements);
  free((*selinv)->ranks);
  free((*selinv)->memory);
  free((*selinv)->entries);
  free((*selinv)->row_roles);
  free((*selinv)->subtrees);
  free(*selinv);
  *selinv = NULL;
}
