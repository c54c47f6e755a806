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

/* One direction of a block-cyclic distribution, as one rank sees it. */
typedef struct {
  int block, processes, own;
} Cycle;

static inline int CycleOwner(Cycle cycle, int32_t index)
{
  return index / cycle.block % cycle.processes;
}

/* How many of the indices before `index` the rank holds, which is the local index if it holds that one. */
static inline int32_t CycleLocal(Cycle cycle, int32_t index)
{
  const int32_t blocks = index / cycle.block, owner = blocks % cycle.processes;
  const int32_t whole = blocks / cycle.processes + (cycle.own < owner);
  return whole * cycle.block + (cycle.own == owner ? index % cycle.block : 0);
}

/* The tiles of a front's lower triangle, block-cyclic on a grid whose ranks are numbered along its rows. Single strips
 * are dealt to the grid's rows, and blocks of tile columns to its columns. A block of pivots is a band. */
typedef struct {
  Cycle rows, pivots, boundary; /* the last counts from the first tile of the boundary */
  int32_t pivot_tiles, tiles;
  bool in_grid; /* the rank is; a few are left out where that makes the grid squarer */
} Distribution;

/* How many of these ranks a grid uses. */
int GridRanks(int ranks);

Distribution Distribute(const Front *front, Ranks ranks, int rank);

static inline int ColumnOwner(const Distribution *cyclic, int32_t tile)
{
  return tile < cyclic->pivot_tiles ? CycleOwner(cyclic->pivots, tile)
                                    : CycleOwner(cyclic->boundary, tile - cyclic->pivot_tiles);
}

static inline bool HoldsTile(const Distribution *cyclic, int32_t row, int32_t column)
{
  return cyclic->in_grid && CycleOwner(cyclic->rows, row) == cyclic->rows.own &&
         ColumnOwner(cyclic, column) == cyclic->pivots.own;
}

/* In Columns of one side. */
typedef struct {
  int64_t panel, update;
} StripStart;

/* Returns the end of the rank's last strip. `starts`, unless NULL, receives the start of each and that end. */
StripStart LayOutStrips(const Distribution *cyclic, StripStart *starts);
