/* The communicators for each set of ranks that shares fronts. Only those ranks take part in making
 * one, and all go through the fronts in the same order, so none can wait for another in a circle. */
#include "selinv/shared/process_grid.h"
#include "selinv/base/allocate.h"

static bool CreatesGrid(const MemoryPlan *plan, int32_t f)
{
  const int32_t parent = plan->analysis->fronts[f].parent;
  return plan->placements[f].tier == TIER_SHARED && (parent < 0 || plan->ranks[parent].count != plan->ranks[f].count);
}

bool GridsAllocate(Selinv *selinv)
{
  int count = 0;
  for (int32_t f = 0; f < selinv->plan.analysis->front_count; f++) count += CreatesGrid(&selinv->plan, f);
  return ALLOCATE(selinv->grids, count);
}

static ProcessGrid Connect(Selinv *selinv, int32_t f)
{
  const Ranks ranks = selinv->ranks[f];
  const Distribution cyclic = Distribute(&selinv->plan.analysis->fronts[f], ranks, selinv->plan.rank);
  int range[1][3] = {{ranks.first, ranks.first + ranks.count - 1, 1}};
  ProcessGrid grid = {MPI_COMM_NULL, MPI_COMM_NULL, MPI_COMM_NULL, f};
  MPI_Group everyone, members;
  NoteMpi(selinv, MPI_Comm_group(selinv->group, &everyone));
  if (selinv->mpi_failed) return grid;
  NoteMpi(selinv, MPI_Group_range_incl(everyone, 1, range, &members));
  if (!selinv->mpi_failed) {
    NoteMpi(selinv, MPI_Comm_create_group(selinv->group, members, 0, &grid.comm));
    MPI_Group_free(&members);
  }
  MPI_Group_free(&everyone);
  if (selinv->mpi_failed) return grid;
  NoteMpi(selinv, MPI_Comm_split(grid.comm, cyclic.in_grid ? cyclic.rows.own : MPI_UNDEFINED, 0, &grid.row));
  NoteMpi(selinv, MPI_Comm_split(grid.comm, cyclic.in_grid ? cyclic.pivots.own : MPI_UNDEFINED, 0, &grid.column));
  return grid;
}

void GridsConnect(Selinv *selinv)
{
  for (int32_t f = selinv->plan.analysis->front_count - 1; f >= 0; f--)
    if (CreatesGrid(&selinv->plan, f)) selinv->grids[selinv->grid_count++] = Connect(selinv, f);
}

/* The nearest ancestor that made a grid of this size. */
const ProcessGrid *GridOfFront(const Selinv *selinv, int32_t f)
{
  const ProcessGrid *grid = selinv->grids + selinv->grid_count - 1;
  while (grid->creator < f || selinv->ranks[grid->creator].count != selinv->ranks[f].count) grid--;
  return grid;
}

void GridsDestroy(Selinv *selinv)
{
  for (int k = 0; k < selinv->grid_count; k++) {
    MPI_Comm *const all[] = {&selinv->grids[k].row, &selinv->grids[k].column, &selinv->grids[k].comm};
    for (int c = 0; c < 3; c++)
      if (*all[c] != MPI_COMM_NULL) MPI_Comm_free(all[c]);
  }
  free(selinv->grids);
}
