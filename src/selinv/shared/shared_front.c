/* Fronts that several ranks share: moves numbers between the matrix, the front, its children and its saved factor. */
#include "selinv/shared/shared_front.h"
#include "selinv/shared/block_cyclic.h"
#include "selinv/shared/exchange.h"
#include "selinv/shared/process_grid.h"

#include <string.h>

static CyclicFront View(const Worker *worker, int32_t f)
{
  const MemoryPlan *plan = &worker->selinv->plan;
  const Front *front = &plan->analysis->fronts[f];
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  const int size = front->pivots + front->boundary;
  return (CyclicFront){.numbers = (double complex *)WorkerUpdate(worker, f),
                       .scratch = (double complex *)worker->crew.scratch,
                       .cyclic = cyclic,
                       .context = GridOfFront(worker->selinv, f)->context,
                       .sides = plan->sides,
                       .size = size,
                       .pivots = front->pivots,
                       .local_rows = CycleLocal(cyclic.rows, size),
                       .local_columns = CycleLocal(cyclic.columns, size)};
}

/* The entry, or for side 1 its mirror image. NULL if another rank holds it. */
static double complex *Locate(const CyclicFront *front, const FrontEntry *entry, int side)
{
  const Cycle rows = front->cyclic.rows, columns = front->cyclic.columns;
  const int32_t row = side ? entry->column : entry->row, column = side ? entry->row : entry->column;
  if (CycleOwner(rows, row) != rows.own || CycleOwner(columns, column) != columns.own) return NULL;
  return front->numbers + CycleLocal(rows, row) + (int64_t)CycleLocal(columns, column) * front->local_rows;
}

/* A front on the stack keeps its pivot columns, and for LU its pivot rows, aside between the two passes. */
static void MoveFactor(const Selinv *selinv, int32_t f, const CyclicFront *front, bool save)
{
  if (selinv->plan.placements[f].lasting) return;
  double complex *saved = (double complex *)(selinv->memory + selinv->plan.placements[f].panel), *live = front->numbers;
  const int left = CycleLocal(front->cyclic.columns, front->pivots), stride = front->local_rows;
  for (int side = 0; side < front->sides; side++) {
    const int rows = side ? CycleLocal(front->cyclic.rows, front->pivots) : stride;
    const int columns = side ? front->local_columns - left : left;
    if (save)
      CopyBlock(rows, columns, live, stride, saved, rows);
    else
      CopyBlock(rows, columns, saved, rows, live, stride);
    saved += (int64_t)columns * rows;
    live += (int64_t)columns * stride;
  }
}

void SharedFrontFactor(const Worker *worker, int32_t f, const double complex *values, PivotStatistics *statistics)
{
  const Selinv *selinv = worker->selinv;
  const CyclicFront front = View(worker, f);
  const FrontEntry *entries = selinv->entries + selinv->plan.placements[f].first_entry;
  memset(front.numbers, 0, (size_t)front.local_rows * (size_t)front.local_columns * sizeof(double complex));
  for (int64_t k = 0; k < selinv->plan.analysis->fronts[f].entries; k++) {
    for (int side = 0; side < front.sides; side++) {
      double complex *number = Locate(&front, &entries[k], side);
      if (number) *number = values[entries[k].index[side]];
    }
  }
  ExchangeWithChildren(worker, f, true);
  CyclicFactor(&front, statistics);
  MoveFactor(selinv, f, &front, true);
}

void SharedFrontInvert(const Worker *worker, int32_t f, double complex *inverse)
{
  const Selinv *selinv = worker->selinv;
  const CyclicFront front = View(worker, f);
  const FrontEntry *entries = selinv->entries + selinv->plan.placements[f].first_entry;
  MoveFactor(selinv, f, &front, false);
  CyclicInvert(&front);
  for (int64_t k = 0; k < selinv->plan.analysis->fronts[f].entries; k++) {
    for (int side = 0; side < 2; side++) {
      const double complex *number = Locate(&front, &entries[k], side && front.sides == 2);
      if (number) inverse[entries[k].index[side]] = *number;
    }
  }
  ExchangeWithChildren(worker, f, false);
}
