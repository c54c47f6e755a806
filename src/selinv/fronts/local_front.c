/* Fronts that belong to one rank: moves numbers between the matrix, the front and its children. */
#include "selinv/fronts/local_front.h"

#include <string.h>

typedef struct {
  const Worker *worker;
  const TiledFront *tiled;
  int32_t f; /* the front itself for an assembly, and the child for an extraction */
} FrontTask;

TiledFront LocalFrontView(const Worker *worker, int32_t f)
{
  const MemoryPlan *plan = &worker->selinv->plan;
  const Front *front = &plan->tree->fronts[f];
  const int32_t pivot_tiles = TileCount(front->pivots), tiles = pivot_tiles + TileCount(front->boundary);
  Column *panel = worker->selinv->memory + plan->placements[f].panel, *update = WorkerUpdate(worker, f);
  return (TiledFront){{panel, panel + (plan->sides - 1) * PanelColumns(pivot_tiles, tiles)},
                      {update, update + (plan->sides - 1) * TriangleColumns(tiles - pivot_tiles)},
                      plan->sides,
                      front->pivots,
                      front->boundary,
                      pivot_tiles,
                      tiles};
}

static void ClearStrips(const TiledFront *front, int side, int32_t begin, int32_t end)
{
  Column *first = PanelStrip(front, side, begin);
  memset(first, 0, (size_t)(PanelStrip(front, side, end) - first) * sizeof(Column));
  if (end <= front->pivot_tiles) return;
  first = UpdateStrip(front, side, begin > front->pivot_tiles ? begin : front->pivot_tiles);
  memset(first, 0, (size_t)(UpdateStrip(front, side, end) - first) * sizeof(Column));
}

static void AssembleStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const FrontTask *task = context;
  const FrontTree *tree = task->worker->selinv->plan.tree;
  (void)thread;
  for (int side = 0; side < task->tiled->sides; side++) ClearStrips(task->tiled, side, begin, end);
  for (int32_t c = tree->fronts[task->f].first_child; c >= 0; c = tree->fronts[c].next_sibling) {
    const TiledFront child = LocalFrontView(task->worker, c);
    ChildRows rows = {NULL, tree->parent_row + tree->fronts[c].boundary_start, 0, child.boundary};
    while (rows.begin < rows.end && rows.parent_row[rows.begin] < begin * TILE) rows.begin++;
    while (rows.begin < rows.end && rows.parent_row[rows.end - 1] >= end * TILE) rows.end--;
    for (int side = 0; side < child.sides; side++) {
      rows.update = child.update[side];
      task->worker->crew.kernels->extend_add(task->tiled, side, &rows);
    }
  }
}

static void ExtractStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const FrontTask *task = context;
  const FrontTree *tree = task->worker->selinv->plan.tree;
  const Kernels *kernels = task->worker->crew.kernels;
  const TiledFront child = LocalFrontView(task->worker, task->f);
  (void)thread;
  for (int side = 0; side < child.sides; side++) {
    const ChildRows rows = {child.update[side], tree->parent_row + tree->fronts[task->f].boundary_start, begin * TILE,
                            Min(end * TILE, child.boundary)};
    kernels->extract(task->tiled, side, &rows);
  }
}

/* Panels lie in postorder, so the next one to work on adjoins the present one. */
static inline __attribute__((always_inline)) void PrefetchFactor(const Selinv *selinv, int64_t first)
{
  if (first >= 0 && first + PREFETCH_COLUMNS <= selinv->plan.columns)
    PrefetchColumns(selinv->memory + first, PREFETCH_COLUMNS);
}

void LocalFrontFactor(const Worker *worker, int32_t f, const double complex *values, PivotStatistics *statistics)
{
  const TiledFront front = LocalFrontView(worker, f);
  const EntryRange range = EntriesOfFront(worker->selinv->share, f);
  CrewRun(&worker->crew, 0, front.tiles, AssembleStrips, &(FrontTask){worker, &front, f});
  for (int side = 0; side < front.sides; side++) {
    for (int64_t k = range.first; k < range.end; k++) {
      const FrontEntry entry = worker->selinv->entries[k];
      Column *column = PanelStrip(&front, side, entry.row / TILE) + entry.column;
      column->re[entry.row % TILE] += creal(values[front.sides * k + side]);
      column->im[entry.row % TILE] += cimag(values[front.sides * k + side]);
    }
  }
  PrefetchFactor(worker->selinv, PanelStrip(&front, front.sides - 1, front.tiles) - worker->selinv->memory);
  TiledFactor(&worker->crew, &front, statistics);
}

void LocalFrontInvert(const Worker *worker, int32_t f, double complex *inverse)
{
  const Front *fronts = worker->selinv->plan.tree->fronts;
  const Placement *places = worker->selinv->plan.placements;
  const TiledFront front = LocalFrontView(worker, f);
  const EntryRange range = EntriesOfFront(worker->selinv->share, f);
  if (places[f].is_unwanted) {
    for (int64_t slot = (int64_t)front.sides * range.first; slot < (int64_t)front.sides * range.end; slot++)
      inverse[slot] = 0;
    return;
  }
  PrefetchFactor(worker->selinv, front.panel[0] - worker->selinv->memory - PREFETCH_COLUMNS);
  TiledInvert(&worker->crew, &front);
  for (int side = 0; side < front.sides; side++) {
    for (int64_t k = range.first; k < range.end; k++) {
      const FrontEntry entry = worker->selinv->entries[k];
      inverse[front.sides * k + side] =
          ColumnGet(PanelStrip(&front, side, entry.row / TILE) + entry.column, entry.row % TILE);
    }
  }
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling)
    if (!places[c].is_unwanted)
      CrewRun(&worker->crew, 0, TileCount(fronts[c].boundary), ExtractStrips, &(FrontTask){worker, &front, c});
}
