/* A rank's part of a front in its cyclic distribution. It is stored as a tiled front is, strip by strip with the
 * panel apart from the update, but has only the rank's strips and, in those, the rank's tile columns. */
#pragma once

#include "selinv/fronts/rank_state.h"

typedef struct {
  Distribution cyclic;
  const Front *front;
  int sides;
  Column *panel[2], *update[2]; /* of each side; the same twice when there is one */
  const StripStart *starts;     /* of each own strip, and of the end */
} CyclicFront;

/* Fills `starts`, which the result refers to. Any front of the rank can be seen so. With no worker it has no numbers.
 */
CyclicFront CyclicView(const MemoryPlan *plan, const Worker *worker, int32_t f, StripStart *starts);

/* The rank must hold the tile. Its tiles in one strip adjoin, within the panel and within the update. */
static inline Column *CyclicTile(const CyclicFront *front, int side, int32_t row, int32_t column)
{
  const Distribution *cyclic = &front->cyclic;
  const StripStart start = front->starts[row / cyclic->rows.processes];
  Column *strip = column < cyclic->pivot_tiles ? front->panel[side] + start.panel : front->update[side] + start.update;
  return strip + OffsetInStrip(cyclic, column);
}

/* The rows of a strip that are not padding. */
static inline int CyclicStripRows(const CyclicFront *front, int32_t row)
{
  const int32_t pivot_tiles = front->cyclic.pivot_tiles;
  return Min(TILE, row < pivot_tiles ? front->front->pivots - row * TILE
                                     : front->front->boundary - (row - pivot_tiles) * TILE);
}
