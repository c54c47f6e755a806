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
  const Front *front = &plan->analysis->fronts[f];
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
  const SelinvAnalysis *analysis = task->worker->selinv->plan.analysis;
  (void)thread;
  for (int side = 0; side < task->tiled->sides; side++) ClearStrips(task->tiled, side, begin, end);
  for (int32_t c = analysis->fronts[task->f].first_child; c >= 0; c = analysis->fronts[c].next_sibling) {
    const TiledFront child = LocalFrontView(task->worker, c);
    ChildRows rows = {NULL, analysis->parent_row + analysis->fronts[c].boundary_start, 0, child.boundary};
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
  const SelinvAnalysis *analysis = task->worker->selinv->plan.analysis;
  const Kernels *kernels = task->worker->crew.kernels;
  const TiledFront child = LocalFrontView(task->worker, task->f);
  (void)thread;
  for (int side = 0; side < child.sides; side++) {
    const ChildRows rows = {child.update[side], analysis->parent_row + analysis->fronts[task->f].boundary_start,
                            begin * TILE, Min(end * TILE, child.boundary)};
    kernels->extract(task->tiled, side, &rows);
  }
}

static const FrontEntry *FirstEntry(const Selinv *selinv, int32_t f)
{
  return selinv->entries + selinv->plan.placements[f].first_entry;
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
  const FrontEntry *first = FirstEntry(worker->selinv, f),
                   *end = first + worker->selinv->plan.analysis->fronts[f].entries;
  const FrontEntry *last = worker->selinv->entries + worker->selinv->plan.entries - 1;
  CrewRun(&worker->crew, 0, front.tiles, AssembleStrips, &(FrontTask){worker, &front, f});
  for (int side = 0; side < front.sides; side++) {
    const int source = front.sides == 1 ? 1 : side; /* of two equal numbers, the one in the pivot's row is nearer */
    for (const FrontEntry *entry = first; entry < end; entry++) {
      if (last - entry >= PREFETCH_ENTRIES) __builtin_prefetch(values + entry[PREFETCH_ENTRIES].index[source]);
      Column *column = PanelStrip(&front, side, entry->row / TILE) + entry->column;
      column->re[entry->row % TILE] += creal(values[entry->index[source]]);
      column->im[entry->row % TILE] += cimag(values[entry->index[source]]);
    }
  }
  PrefetchFactor(worker->selinv, PanelStrip(&front, front.sides - 1, front.tiles) - worker->selinv->memory);
  TiledFactor(&worker->crew, &front, statistics);
}

void LocalFrontInvert(const Worker *worker, int32_t f, double complex *inverse)
{
  const Front *fronts = worker->selinv->plan.analysis->fronts;
  const TiledFront front = LocalFrontView(worker, f);
  PrefetchFactor(worker->selinv, front.panel[0] - worker->selinv->memory - PREFETCH_COLUMNS);
  TiledInvert(&worker->crew, &front);
  for (const FrontEntry *first = FirstEntry(worker->selinv, f), *entry = first + fronts[f].entries; entry != first;) {
    const FrontEntry *ahead = --entry - worker->selinv->entries >= PREFETCH_ENTRIES ? entry - PREFETCH_ENTRIES : entry;
    const int64_t offset = PanelColumns(front.pivot_tiles, entry->row / TILE) + entry->column;
    for (int side = 0; side < 2; side++) {
      const Column *column = front.panel[side] + offset;
      __builtin_prefetch(inverse + ahead->index[side], 1);
      inverse[entry->index[side]] = CMPLX(column->re[entry->row % TILE], column->im[entry->row % TILE]);
    }
  }
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling)
    CrewRun(&worker->crew, 0, TileCount(fronts[c].boundary), ExtractStrips, &(FrontTask){worker, &front, c});
}
