#include "selinv/shared/shared_band.h"

#include <string.h>

/* `own` picks the strips, and `keepers` tells who keeps each. */
static void ListStrips(const SharedBand *band, Cycle own, Cycle keepers, BandLine *line)
{
  line->ranks = keepers.processes;
  line->own = keepers.own;
  memset(line->kept, 0, (size_t)line->ranks * sizeof *line->kept);
  for (int32_t tile = band->end; tile < band->front->cyclic.tiles; tile++) {
    if (CycleOwner(own, tile) != own.own) continue;
    const int keeper = CycleOwner(keepers, tile);
    line->strip[line->count++] = (BandStrip){.tile = tile, .keeper = keeper, .place = line->kept[keeper]++};
  }
}

SharedBand SharedBandAt(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, int32_t begin)
{
  const Distribution *cyclic = &front->cyclic;
  const SharedSpace *lists = &worker->selinv->shared;
  const BandSpace space = BandSpaceOf(cyclic, front->sides);
  const int32_t end = Min(begin + cyclic->band_tiles, cyclic->pivot_tiles), width = end - begin;
  Column *scratch = worker->crew.scratch;
  SharedBand band = {.selinv = worker->selinv,
                     .front = front,
                     .all = grid->all,
                     .crew = worker->crew,
                     .begin = begin,
                     .end = end,
                     .sums = scratch + space.sums,
                     .messages = scratch + space.messages[ALONG_ROW],
                     .starts = front->starts + CycleLocal(cyclic->rows, end),
                     .passed = CycleLocal(cyclic->columns, end)};
  BandLine *row = &band.line[ALONG_ROW], *column = &band.line[DOWN_COLUMN];
  band.columns_in_panel = CycleLocal(cyclic->columns, cyclic->pivot_tiles) - band.passed;
  band.crew.scratch = scratch + space.crew;
  *row = (BandLine){.comm = grid->row,
                    .strip = lists->strips,
                    .kept = lists->kept,
                    .operands = scratch + space.operands[ALONG_ROW],
                    .parcels = scratch + space.messages[ALONG_ROW]};
  ListStrips(&band, cyclic->rows, cyclic->columns, row);
  *column = (BandLine){.comm = grid->column,
                       .strip = row->strip + row->count,
                       .kept = row->kept + row->ranks,
                       .operands = scratch + space.operands[DOWN_COLUMN],
                       .parcels = scratch + space.messages[DOWN_COLUMN]};
  ListStrips(&band, cyclic->columns, cyclic->rows, column);
  const int32_t kept = row->kept[row->own];
  band.panel = (TiledFront){.panel = {scratch, scratch + (front->sides - 1) * PanelColumns(width, width + kept)},
                            .sides = front->sides,
                            .pivots = Min(end * TILE, front->front->pivots) - begin * TILE,
                            .boundary = kept * TILE,
                            .pivot_tiles = width,
                            .tiles = width + kept};
  return band;
}
