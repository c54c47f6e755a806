/* Fronts that several ranks share: moves numbers between the matrix, the front and its children. */
#include "selinv/shared/shared_front.h"

#include "selinv/plan/process_grid.h"
#include "selinv/shared/cyclic_steps.h"
#include "selinv/shared/exchange.h"

#include <string.h>

/* Adds the matrix's entries to the front or, with no values, takes those of the inverse from it. */
static void MoveOwnEntries(const Selinv *selinv, int32_t f, const CyclicFront *front, const double complex *values,
                           double complex *inverse)
{
  const EntryRange range = EntriesOfFront(selinv->share, f);
  for (int side = 0; side < front->sides; side++) {
    for (int64_t k = range.first; k < range.end; k++) {
      const FrontEntry entry = selinv->entries[k];
      Column *column = CyclicTile(front, side, entry.row / TILE, entry.column / TILE) + entry.column % TILE;
      if (values)
        ColumnSet(column, entry.row % TILE, values[front->sides * k + side]);
      else
        inverse[front->sides * k + side] = ColumnGet(column, entry.row % TILE);
    }
  }
}

void SharedFrontFactor(const Worker *worker, int32_t f, const double complex *values, PivotStatistics *statistics)
{
  const Selinv *selinv = worker->selinv;
  const CyclicFront front = CyclicView(&selinv->plan, worker, f, selinv->shared.starts[0]);
  memset(front.panel[0], 0, (size_t)PlanPanelColumns(&selinv->plan, f) * sizeof(Column));
  memset(front.update[0], 0, (size_t)PlanUpdateColumns(&selinv->plan, f) * sizeof(Column));
  MoveOwnEntries(selinv, f, &front, values, NULL);
  ExchangeWithChildren(worker, f, &front, true, selinv->allowance.unit);
  if (front.cyclic.in_grid) CyclicFactor(worker, &front, GridOfFront(selinv->share, f), statistics);
}

void SharedFrontInvert(const Worker *worker, int32_t f, double complex *inverse)
{
  const Selinv *selinv = worker->selinv;
  const CyclicFront front = CyclicView(&selinv->plan, worker, f, selinv->shared.starts[0]);
  const ProcessGrid *grid = GridOfFront(selinv->share, f);
  const double unit = front.cyclic.in_grid ? CyclicInvert(worker, &front, grid) : 0;
  if (GridRanks(grid->size) < grid->size)
    NoteMpi(worker->selinv,
            MPI_Allreduce(MPI_IN_PLACE, &worker->selinv->shared.largest_inverse, 1, MPI_DOUBLE, MPI_MAX, grid->comm));
  MoveOwnEntries(selinv, f, &front, NULL, inverse);
  ExchangeWithChildren(worker, f, &front, false, unit);
}
