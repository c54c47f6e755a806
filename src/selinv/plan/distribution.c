#include "selinv/plan/distribution.h"

#include "selinv/base/tuning.h"

/* The largest grid that is not thin. It has no fewer rows than columns, since only one column works on a band. */
static int GridColumns(int ranks, int *rows)
{
  int best = 1;
  *rows = Min(ranks, GRID_ASPECT);
  for (int columns = 2; columns * columns <= ranks; columns++) {
    const int fitting = Min(ranks / columns, GRID_ASPECT * columns);
    if (fitting * columns >= *rows * best) best = columns, *rows = fitting;
  }
  return best;
}

int GridRanks(int ranks)
{
  int rows;
  const int columns = GridColumns(ranks, &rows);
  return rows * columns;
}

Distribution Distribute(const Front *front, Ranks ranks, int rank)
{
  int rows;
  const int columns = GridColumns(ranks.count, &rows), own = rank - ranks.first;
  const int32_t pivot_tiles = TileCount(front->pivots), tiles = pivot_tiles + TileCount(front->boundary);
  const int block = columns == 1 ? BAND_TILES : Min(BAND_TILES, tiles / (BLOCKS_PER_GRID_COLUMN * columns) + 1);
  const int bands = (pivot_tiles + block - 1) / block;
  return (Distribution){.rows = {1, rows, own / columns},
                        .pivots = {(pivot_tiles + bands - 1) / bands, columns, own % columns},
                        .boundary = {block, columns, own % columns},
                        .pivot_tiles = pivot_tiles,
                        .tiles = tiles,
                        .in_grid = own >= 0 && own < rows * columns};
}

StripStart LayOutStrips(const Distribution *cyclic, StripStart *starts)
{
  StripStart end = {0, 0};
  for (int32_t row = cyclic->rows.own; cyclic->in_grid && row < cyclic->tiles; row += cyclic->rows.processes) {
    if (starts) *starts++ = end;
    end.panel += TILE * CycleLocal(cyclic->pivots, Min(row + 1, cyclic->pivot_tiles));
    if (row >= cyclic->pivot_tiles) end.update += TILE * CycleLocal(cyclic->boundary, row + 1 - cyclic->pivot_tiles);
  }
  if (starts) *starts = end;
  return end;
}
