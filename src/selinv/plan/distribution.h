/* How a front is spread over the ranks that share it. */
#pragma once

#include "selinv/analysis/front_tree.h"

/* Consecutive ranks of the group. A child's are among its parent's. */
typedef struct {
  int first, count;
} Ranks;

static inline bool RanksContain(Ranks ranks, int rank)
{
  return rank >= ranks.first && rank < ranks.first + ranks.count;
}

/* The sets that a rank belongs to are nested. Returns the next that has more than `size` ranks, or one of none. */
Ranks LargerSet(const FrontTree *tree, const Ranks *ranks, int rank, int size);

/* One direction of a cyclic distribution, as one rank sees it. After each period the cycle skips a process. */
typedef struct {
  int processes, own;
  int32_t period; /* a multiple of the processes */
} Cycle;

static inline int CycleOwner(Cycle cycle, int32_t index)
{
  return (index + index / cycle.period) % cycle.processes;
}

/* How many of the indices before `index` the rank holds, which is the local index if it holds that one. */
static inline int32_t CycleLocal(Cycle cycle, int32_t index)
{
  const int turn = (cycle.own + cycle.processes - index / cycle.period % cycle.processes) % cycle.processes;
  return index / cycle.processes + (turn < index % cycle.processes);
}

/* The tiles of a front's lower triangle, dealt cyclically to a grid whose ranks are numbered along its rows. Only the
 * cycle of the columns skips, and so takes the diagonal through all ranks. */
typedef struct {
  Cycle rows, columns;
  int32_t band_tiles, pivot_tiles, tiles;
  bool in_grid; /* the rank is; a few are left out where that makes the grid squarer */
} Distribution;

/* How many of these ranks a grid uses. */
int GridRanks(int ranks);

/* Without tiles: all fronts of these ranks have the same grid. */
Distribution PlaceInGrid(Ranks ranks, int rank);
Distribution Distribute(const Front *front, Ranks ranks, int rank);

/* Among the front's ranks. */
static inline int TileHolder(const Distribution *cyclic, int32_t row, int32_t column)
{
  return row % cyclic->rows.processes * cyclic->columns.processes + CycleOwner(cyclic->columns, column);
}

static inline bool HoldsTile(const Distribution *cyclic, int32_t row, int32_t column)
{
  return cyclic->in_grid &&
         TileHolder(cyclic, row, column) == cyclic->rows.own * cyclic->columns.processes + cyclic->columns.own;
}

/* Of one of the rank's tile columns: the Columns before it in a strip of the panel, or of the update. */
static inline int32_t OffsetInStrip(const Distribution *cyclic, int32_t column)
{
  const int32_t in_panel = column < cyclic->pivot_tiles ? 0 : CycleLocal(cyclic->columns, cyclic->pivot_tiles);
  return TILE * (CycleLocal(cyclic->columns, column) - in_panel);
}

/* In Columns of one side. */
typedef struct {
  int64_t panel, update;
} StripStart;

/* Returns the end of the rank's last strip. `starts`, unless NULL, receives the start of each and that end. */
StripStart LayOutStrips(const Distribution *cyclic, StripStart *starts);
