#include "selinv/plan/distribution.h"

#include "selinv/base/tuning.h"

Ranks LargerSet(const FrontTree *tree, const Ranks *ranks, int rank, int size)
{
  Ranks found = {0, 0};
  for (const Ranks *set = ranks; set < ranks + tree->front_count; set++)
    if (RanksContain(*set, rank) && set->count > size && (!found.count || set->count < found.count)) found = *set;
  return found;
}

/* The largest grid that is not thin. It has no fewer rows than columns, since a band travels further along its rows. */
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

Distribution PlaceInGrid(Ranks ranks, int rank)
{
  int rows;
  const int columns = GridColumns(ranks.count, &rows), own = rank - ranks.first;
  int period = columns;
  while (period % rows) period += columns;
  return (Distribution){.rows = {rows, own / columns, INT32_MAX / rows * rows},
                        .columns = {columns, own % columns, period},
                        .in_grid = own >= 0 && own < rows * columns};
}

Distribution Distribute(const Front *front, Ranks ranks, int rank)
{
  Distribution cyclic = PlaceInGrid(ranks, rank);
  cyclic.pivot_tiles = TileCount(front->pivots);
  cyclic.tiles = cyclic.pivot_tiles + TileCount(front->boundary);
  const int lines = cyclic.rows.processes + cyclic.columns.processes;
  const int widest = Min(BAND_TILES, cyclic.tiles / (BANDS_PER_GRID_LINE * lines) + LEAST_SHARED_BAND);
  const int bands = (cyclic.pivot_tiles + widest - 1) / widest;
  cyclic.band_tiles = (cyclic.pivot_tiles + bands - 1) / bands;
  return cyclic;
}

StripStart LayOutStrips(const Distribution *cyclic, StripStart *starts)
{
  StripStart end = {0, 0};
  for (int32_t row = cyclic->rows.own; cyclic->in_grid && row < cyclic->tiles; row += cyclic->rows.processes) {
    if (starts) *starts++ = end;
    end.panel += TILE * CycleLocal(cyclic->columns, Min(row + 1, cyclic->pivot_tiles));
    if (row >= cyclic->pivot_tiles) end.update += OffsetInStrip(cyclic, row + 1);
  }
  if (starts) *starts = end;
  return end;
}
