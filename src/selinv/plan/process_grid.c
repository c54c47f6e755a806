/* Only the ranks of a grid take part in making it, and all begin with their smallest, so none can wait for another in a
 * circle. */
#include "selinv/plan/process_grid.h"

#include "selinv/base/allocate.h"

static Ranks NextSet(const SelinvShare *share, int size)
{
  return LargerSet(&share->tree, share->ranks, share->rank, size);
}

bool GridsAllocate(SelinvShare *share)
{
  int count = 0;
  for (Ranks set = NextSet(share, 1); set.count; set = NextSet(share, set.count)) count++;
  return ALLOCATE(share->grids, count);
}

static ProcessGrid Connect(Party *group, const SelinvShare *share, Ranks ranks)
{
  const Distribution cyclic = PlaceInGrid(ranks, share->rank);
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
  for (Ranks set = NextSet(share, 1); set.count; set = NextSet(share, set.count))
    share->grids[share->grid_count++] = Connect(group, share, set);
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
