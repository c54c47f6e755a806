#include "selinv/shared/shared_band.h"

#include <string.h>

enum { COLUMN_DOUBLES = 2 * TILE };

static int64_t StripColumns(const SharedBand *band)
{
  return (int64_t)band->panel.pivot_tiles * TILE;
}

/* The gathered strips are in the order of the grid rows that they come from. Leaves each row's share, in doubles, and
 * its start in the handle's counts. */
static void ListColumns(SharedBand *band)
{
  const Distribution *cyclic = &band->front->cyclic;
  const SharedSpace *space = &band->selinv->shared;
  const int rows = cyclic->rows.processes;
  int *counts = space->counts, *starts = counts + rows;
  memset(counts, 0, (size_t)rows * sizeof *counts);
  for (int32_t j = band->end; j < cyclic->tiles; j++) {
    if (ColumnOwner(cyclic, j) != cyclic->pivots.own) continue;
    space->places[band->columns] = counts[j % rows]++;
    space->columns[band->columns++] = j;
  }
  for (int row = 0, total = 0; row < rows; total += counts[row++]) starts[row] = total;
  for (int32_t k = 0; k < band->columns; k++) space->places[k] += starts[space->columns[k] % rows];
  for (int k = 0; k < 2 * rows; k++) counts[k] *= (int)(band->panel.sides * StripColumns(band) * COLUMN_DOUBLES);
  band->column = space->columns;
  band->place = space->places;
}

SharedBand SharedBandAt(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, int32_t begin)
{
  const Distribution *cyclic = &front->cyclic;
  const int32_t end = Min(begin + cyclic->pivots.block, cyclic->pivot_tiles), width = end - begin;
  const int32_t above = CycleLocal(cyclic->rows, end), strips = CycleLocal(cyclic->rows, cyclic->tiles) - above;
  const int64_t side = PanelColumns(width, width + strips);
  Column *scratch = worker->crew.scratch;
  SharedBand band = {.selinv = worker->selinv,
                     .front = front,
                     .grid = grid,
                     .crew = worker->crew,
                     .begin = begin,
                     .end = end,
                     .first_strip = cyclic->rows.own + above * cyclic->rows.processes,
                     .strips = strips,
                     .holder = CycleOwner(cyclic->pivots, begin),
                     .panel = {.panel = {scratch, scratch + (front->sides - 1) * side},
                               .sides = front->sides,
                               .pivots = Min(end * TILE, front->front->pivots) - begin * TILE,
                               .boundary = strips * TILE,
                               .pivot_tiles = width,
                               .tiles = width + strips}};
  ListColumns(&band);
  band.crew.scratch = scratch + front->sides * side;
  band.gathered = band.crew.scratch + TiledScratchColumns(front->sides, width, width + strips);
  band.spare = band.gathered + front->sides * StripColumns(&band) * band.columns;
  return band;
}

static void CopyOwnStrips(const SharedBand *band, bool into_panel)
{
  const Cycle rows = band->front->cyclic.rows;
  for (int side = 0; side < band->panel.sides; side++) {
    for (int32_t k = 0; k < band->panel.tiles; k++) {
      const int32_t width = band->panel.pivot_tiles, row = k < width ? band->begin + k : BandStrip(band, k - width);
      const size_t bytes = (size_t)Min(k + 1, width) * TILE * sizeof(Column);
      Column *copy = PanelStrip(&band->panel, side, k);
      if (row % rows.processes != rows.own) {
        if (into_panel) memset(copy, 0, bytes);
      } else if (into_panel) {
        memcpy(copy, CyclicTile(band->front, side, row, band->begin), bytes);
      } else {
        memcpy(CyclicTile(band->front, side, row, band->begin), copy, bytes);
      }
    }
  }
}

void BandSumTriangle(const SharedBand *band)
{
  const int count = (int)TriangleColumns(band->panel.pivot_tiles) * COLUMN_DOUBLES;
  for (int side = 0; side < band->panel.sides; side++)
    NoteMpi(band->selinv,
            MPI_Allreduce(MPI_IN_PLACE, band->panel.panel[side], count, MPI_DOUBLE, MPI_SUM, band->grid->column));
}

void BandLoad(const SharedBand *band)
{
  CopyOwnStrips(band, true);
  BandSumTriangle(band);
}

void BandStore(const SharedBand *band)
{
  CopyOwnStrips(band, false);
}

void BandBroadcast(const SharedBand *band)
{
  const int64_t count = band->panel.sides * PanelColumns(band->panel.pivot_tiles, band->panel.tiles) * COLUMN_DOUBLES;
  NoteMpi(band->selinv, MPI_Bcast(band->panel.panel[0], (int)count, MPI_DOUBLE, band->holder, band->grid->row));
}

/* The strip of the panel that matches tile column k, or NULL if another grid row has it. */
static Column *MatchingStrip(const SharedBand *band, int side, int32_t k)
{
  const Cycle rows = band->front->cyclic.rows;
  if (band->column[k] % rows.processes != rows.own) return NULL;
  return BandPanelStrip(band, side, (band->column[k] - band->first_strip) / rows.processes);
}

void BandGather(const SharedBand *band)
{
  const int *counts = band->selinv->shared.counts, *starts = counts + band->front->cyclic.rows.processes;
  for (int32_t k = 0; k < band->columns; k++) {
    for (int side = 0; side < band->panel.sides; side++) {
      const Column *strip = MatchingStrip(band, side, k);
      if (strip)
        memcpy(band->gathered + TILE * GatheredTile(band, side, k), strip, (size_t)StripColumns(band) * sizeof(Column));
    }
  }
  NoteMpi(band->selinv,
          MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, band->gathered, counts, starts, MPI_DOUBLE, band->grid->column));
}

static void AddColumns(Column *restrict sum, const Column *restrict term, int64_t count)
{
  for (int64_t k = 0; k < count; k++)
    for (int lane = 0; lane < TILE; lane++) sum[k].re[lane] += term[k].re[lane], sum[k].im[lane] += term[k].im[lane];
}

void BandReduce(const SharedBand *band)
{
  const int *counts = band->selinv->shared.counts;
  NoteMpi(band->selinv,
          MPI_Reduce_scatter(band->gathered, band->spare, counts, MPI_DOUBLE, MPI_SUM, band->grid->column));
  const Column *sum = band->spare;
  for (int32_t k = 0; k < band->columns; k++) {
    for (int side = 0; side < band->panel.sides; side++) {
      Column *strip = MatchingStrip(band, side, k);
      if (!strip) continue;
      AddColumns(strip, sum, StripColumns(band));
      sum += StripColumns(band);
    }
  }
  const int count = (int)(band->strips * StripColumns(band) * COLUMN_DOUBLES);
  for (int side = 0; side < band->panel.sides; side++) {
    Column *strips = BandPanelStrip(band, side, 0);
    NoteMpi(band->selinv, MPI_Reduce(HoldsBand(band) ? MPI_IN_PLACE : strips, HoldsBand(band) ? strips : NULL, count,
                                     MPI_DOUBLE, MPI_SUM, band->holder, band->grid->row));
  }
}
