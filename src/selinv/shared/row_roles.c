/* Which rows of the matrix a rank deals with: the pivots of the fronts that it works on. All entries in the rows of a
 * front are found by that front or one below it, so only the rows of shared fronts have to be collected. */
#include "selinv/shared/row_roles.h"
#include "selinv/base/allocate.h"
#include "selinv/shared/process_grid.h"

bool AssignRowRoles(Selinv *selinv)
{
  const MemoryPlan *plan = &selinv->plan;
  const SelinvAnalysis *analysis = plan->analysis;
  if (!ALLOCATE(selinv->row_roles, analysis->pattern.n)) return false;
  for (int32_t f = 0; f < analysis->front_count; f++) {
    const Front *front = &analysis->fronts[f];
    const Ranks ranks = plan->ranks[f];
    for (int64_t k = 0; RanksContain(ranks, plan->rank) && k < front->pivots; k++) {
      const bool is_own = ranks.first + k * ranks.count / front->pivots == plan->rank;
      selinv->row_roles[analysis->row_at[front->first_pivot + k]] = is_own ? SELINV_ROW_OWN : SELINV_ROW_COPY;
    }
  }
  return true;
}

/* Returns an error code of MPI. */
typedef int (*BatchAction)(MPI_Comm comm, const int64_t *index, int count, double complex *inverse);

static int Clear(MPI_Comm comm, const int64_t *index, int count, double complex *inverse)
{
  (void)comm;
  for (int k = 0; k < count; k++) inverse[index[k]] = 0;
  return MPI_SUCCESS;
}

/* A bitwise or, since an entry that joins two shared fronts is collected for both. */
static int Collect(MPI_Comm comm, const int64_t *index, int count, double complex *inverse)
{
  double complex batch[COLLECTED_ENTRIES];
  for (int k = 0; k < count; k++) batch[k] = inverse[index[k]];
  const int code = MPI_Allreduce(MPI_IN_PLACE, batch, 2 * count, MPI_UINT64_T, MPI_BOR, comm);
  for (int k = 0; k < count; k++) inverse[index[k]] = batch[k];
  return code;
}

/* Goes through the front's pivot rows and, for LU, its pivot columns. */
static void ActOnFront(Selinv *selinv, int32_t f, BatchAction action, double complex *inverse)
{
  const SelinvAnalysis *analysis = selinv->plan.analysis;
  const SelinvPattern *pattern = &analysis->pattern;
  const int32_t *pivot = analysis->row_at + analysis->fronts[f].first_pivot;
  MPI_Comm comm = GridOfFront(selinv, f)->comm;
  int64_t index[COLLECTED_ENTRIES];
  int count = 0;
  for (int32_t k = 0; k < analysis->fronts[f].pivots; k++) {
    for (int64_t entry = pattern->row_start[pivot[k]]; entry < pattern->row_start[pivot[k] + 1]; entry++) {
      index[count++] = entry;
      if (selinv->plan.sides == 2) index[count++] = SelinvPatternFind(pattern, pattern->column[entry], pivot[k]);
      if (count + 2 <= COLLECTED_ENTRIES) continue;
      NoteMpi(selinv, action(comm, index, count, inverse));
      count = 0;
    }
  }
  if (count) NoteMpi(selinv, action(comm, index, count, inverse));
}

static void ActOnSharedFronts(Selinv *selinv, BatchAction action, double complex *inverse)
{
  for (int32_t f = 0; selinv->grid_count && f < selinv->plan.analysis->front_count; f++)
    if (selinv->plan.placements[f].tier == TIER_SHARED) ActOnFront(selinv, f, action, inverse);
}

void SharedRowsClear(Selinv *selinv, double complex *inverse)
{
  ActOnSharedFronts(selinv, Clear, inverse);
}

void SharedRowsCollect(Selinv *selinv, double complex *inverse)
{
  ActOnSharedFronts(selinv, Collect, inverse);
}
