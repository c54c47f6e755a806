/* Only the ranks of a grid take part in making it, and all begin with their largest, so none can wait for another in a
 * circle. */
#include "selinv/plan/process_grid.h"

#include "selinv/base/allocate.h"

#include <limits.h>

/* A front of the rank's largest set below this size, or -1. */
static int32_t NextSet(const SelinvShare *share, int size)
{
  int32_t found = -1;
  for (int32_t f = 0; f < share->tree.front_count; f++)
    if (WorksWithOthers(share, f) && share->ranks[f].count < size &&
        (found < 0 || share->ranks[f].count > share->ranks[found].count))
      found = f;
  return found;
}

bool GridsAllocate(SelinvShare *share)
{
  int count = 0;
  for (int32_t f = NextSet(share, INT_MAX); f >= 0; f = NextSet(share, share->ranks[f].count)) count++;
  return ALLOCATE(share->grids, count);
}

static ProcessGrid Connect(Party *group, const SelinvShare *share, int32_t f)
{
  const Ranks ranks = share->ranks[f];
  const Distribution cyclic = Distribute(&share->tree.fronts[f], ranks, share->rank);
  int range[1][3] = {{ranks.first, ranks.first + ranks.count - 1, 1}};
  ProcessGrid grid = {MPI_COMM_NULL, MPI_COMM_NULL, MPI_COMM_NULL, MPI_COMM_NULL, ranks.count};
  MPI_Group everyone, members;
  if (group->status || !PartyCall(group, MPI_Comm_group(group->comm, &everyone))) return grid;
  if (PartyCall(group, MPI_Group_range_incl(everyone, 1, range, &members))) {
    PartyCall(group, MPI_Comm_create_group(group->comm, members, 0, &grid.comm));
    MPI_Group_free(&members);
  }
  MPI_Group_free(&everyone);
  if (group->status) return grid;
  PartyCall(group, MPI_Comm_split(grid.comm, cyclic.in_grid ? 0 : MPI_UNDEFINED, 0, &grid.all));
  PartyCall(group, MPI_Comm_split(grid.comm, cyclic.in_grid ? cyclic.rows.own : MPI_UNDEFINED, 0, &grid.row));
  PartyCall(group, MPI_Comm_split(grid.comm, cyclic.in_grid ? cyclic.columns.own : MPI_UNDEFINED, 0, &grid.column));
  return grid;
}

void GridsConnect(Party *group, SelinvShare *share)
{
  for (int32_t f = NextSet(share, INT_MAX); f >= 0; f = NextSet(share, share->ranks[f].count))
    share->grids[share->grid_count++] = Connect(group, share, f);
}

const ProcessGrid *GridOfFront(const SelinvShare *share, int32_t f)
{
  const ProcessGrid *grid = share->grids;
  while (grid->size != share->ranks[f].count) grid++;
  return grid;
}

void GridsDestroy(SelinvShare *share)
{
  for (int k = 0; k < share->grid_count; k++) {
    ProcessGrid *grid = &share->grids[k];
    MPI_Comm *const made[] = {&grid->row, &grid->column, &grid->all, &grid->comm};
    for (int c = 0; c < 4; c++)
      if (*made[c] != MPI_COMM_NULL) MPI_Comm_free(made[c]);
  }
  free(share->grids);
}
