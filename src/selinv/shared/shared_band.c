#include "selinv/shared/shared_band.h"

#include <string.h>

/* `own` picks the strips, and `keepers` tells who keeps each. */
static void ListStrips(const SharedBand *band, Cycle own, Cycle keepers, BandLine *line)
{
  int *starts = band->selinv->shared.counts;
  line->ranks = keepers.processes;
  line->own = keepers.own;
  memset(line->kept, 0, (size_t)line->ranks * sizeof *line->kept);
  for (int32_t tile = band->end; tile < band->front->cyclic.tiles; tile++) {
    if (CycleOwner(own, tile) != own.own) continue;
    const int keeper = CycleOwner(keepers, tile);
    line->strip[line->count++] = (BandStrip){.tile = tile, .keeper = keeper, .place = line->kept[keeper]++};
  }
  StartsOfCounts(line->ranks, line->kept, starts);
  for (BandStrip *strip = line->strip; strip < line->strip + line->count; strip++)
    strip->place += starts[strip->keeper];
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
                     .messages = scratch + space.messages,
                     .starts = front->starts + CycleLocal(cyclic->rows, end),
                     .passed = CycleLocal(cyclic->columns, end)};
  BandLine *row = &band.line[ALONG_ROW], *column = &band.line[DOWN_COLUMN];
  band.columns_in_panel = CycleLocal(cyclic->columns, cyclic->pivot_tiles) - band.passed;
  band.crew.scratch = scratch + space.crew;
  *row = (BandLine){
      .comm = grid->row, .strip = lists->strips, .kept = lists->kept, .operands = scratch + space.operands[ALONG_ROW]};
  ListStrips(&band, cyclic->rows, cyclic->columns, row);
  *column = (BandLine){.comm = grid->column,
                       .strip = row->strip + row->count,
                       .kept = row->kept + row->ranks,
                       .operands = scratch + space.operands[DOWN_COLUMN]};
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

static void CopyTiles(const SharedBand *band, Column *in_front, Column *in_panel, int32_t tiles, bool to_panel)
{
  band->crew.kernels->copy(to_panel ? in_panel : in_front, to_panel ? in_front : in_panel, tiles * TILE);
}

static void CopyOwnTriangle(const SharedBand *band, bool to_panel)
{
  for (int side = 0; side < band->panel.sides; side++)
    for (int32_t i = band->begin; i < band->end; i++)
      for (int32_t j = band->begin; j <= i; j++)
        if (HoldsTile(&band->front->cyclic, i, j))
          CopyTiles(band, CyclicTile(band->front, side, i, j),
                    FrontTile(&band->panel, side, i - band->begin, j - band->begin), 1, to_panel);
}

/* Copies the rank's own tiles to the messages, or else the others' from them. */
static void PostTriangle(const SharedBand *band, const int *starts, int ranks, bool sends)
{
  int *next = memcpy(band->selinv->shared.counts + 2 * ranks, starts, (size_t)ranks * sizeof *starts);
  for (int32_t i = band->begin; i < band->end; i++) {
    for (int32_t j = band->begin; j <= i; j++) {
      if (HoldsTile(&band->front->cyclic, i, j) != sends) continue;
      int *at = &next[TileHolder(&band->front->cyclic, i, j)];
      for (int side = 0; side < band->panel.sides; side++, *at += TILE_DOUBLES)
        CopyTiles(band, band->messages + *at / COLUMN_DOUBLES,
                  FrontTile(&band->panel, side, i - band->begin, j - band->begin), 1, !sends);
    }
  }
}

static void GatherTriangle(const SharedBand *band)
{
  const int ranks = band->line[ALONG_ROW].ranks * band->line[DOWN_COLUMN].ranks;
  int *counts = memset(band->selinv->shared.counts, 0, (size_t)ranks * sizeof(int)), *starts = counts + ranks;
  for (int32_t i = band->begin; i < band->end; i++)
    for (int32_t j = band->begin; j <= i; j++)
      counts[TileHolder(&band->front->cyclic, i, j)] += band->panel.sides * TILE_DOUBLES;
  StartsOfCounts(ranks, counts, starts);
  PostTriangle(band, starts, ranks, true);
  NoteMpi(band->selinv,
          MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, band->messages, counts, starts, MPI_DOUBLE, band->all));
  PostTriangle(band, starts, ranks, false);
}

/* The strips between the ranks of a grid row that hold their tiles and those that keep them. A message goes by strip,
 * side and tile. */
typedef struct {
  const SharedBand *band;
  bool to_panel;
  int holder[BAND_TILES];
  int32_t held;               /* the band's tile columns on this rank */
  Column *messages[2];        /* of the tiles that this rank holds, and of those that it keeps */
  int *counts[2], *starts[2]; /* by rank */
} StripMove;

static void CopyHeldTiles(const StripMove *move)
{
  const SharedBand *band = move->band;
  const BandLine *row = &band->line[ALONG_ROW];
  const int sides = band->panel.sides;
  for (int32_t k = 0, kept = 0; k < row->count; kept += row->strip[k++].keeper == row->own) {
    for (int side = 0; side < sides; side++) {
      Column *tiles = band->front->panel[side] + band->starts[k].panel + TILE * (band->passed - move->held);
      if (row->strip[k].keeper != row->own) {
        CopyTiles(band, tiles, move->messages[0] + ((int64_t)row->strip[k].place * sides + side) * move->held * TILE,
                  move->held, move->to_panel);
        continue;
      }
      for (int32_t t = 0, next = 0; t < band->panel.pivot_tiles; t++)
        if (move->holder[t] == row->own)
          CopyTiles(band, tiles + TILE * next++, KeptStrip(band, side, kept) + t * TILE, 1, move->to_panel);
    }
  }
}

static void CopyKeptTiles(const StripMove *move)
{
  const SharedBand *band = move->band;
  for (int rank = 0; rank < band->line[ALONG_ROW].ranks; rank++) {
    Column *next = move->messages[1] + move->starts[1][rank] / COLUMN_DOUBLES;
    for (int32_t k = 0; move->counts[1][rank] && k < KeptStrips(band); k++)
      for (int side = 0; side < band->panel.sides; side++)
        for (int32_t t = 0; t < band->panel.pivot_tiles; t++)
          if (move->holder[t] == rank)
            CopyTiles(band, next, KeptStrip(band, side, k) + t * TILE, 1, move->to_panel), next += TILE;
  }
}

static void MoveStrips(const SharedBand *band, bool to_panel)
{
  const BandLine *row = &band->line[ALONG_ROW];
  const int ranks = row->ranks, doubles = band->panel.sides * TILE_DOUBLES;
  int *room = memset(band->selinv->shared.counts, 0, 4 * (size_t)ranks * sizeof(int));
  StripMove move = {.band = band,
                    .to_panel = to_panel,
                    .counts = {room, room + ranks},
                    .starts = {room + 2 * ranks, room + 3 * ranks}};
  for (int32_t t = 0; t < band->panel.pivot_tiles; t++) {
    move.holder[t] = CycleOwner(band->front->cyclic.columns, band->begin + t);
    move.held += move.holder[t] == row->own;
    move.counts[1][move.holder[t]] += KeptStrips(band) * doubles;
  }
  for (int rank = 0; rank < ranks; rank++) move.counts[0][rank] = row->kept[rank] * move.held * doubles;
  move.messages[0] = band->messages;
  move.messages[1] =
      band->messages + (ranks > 1 ? StartsOfCounts(ranks, move.counts[0], move.starts[0]) / COLUMN_DOUBLES : 0);
  move.counts[0][row->own] = move.counts[1][row->own] = 0;
  StartsOfCounts(ranks, move.counts[1], move.starts[1]);

  const int from = !to_panel, to = to_panel;
  (to_panel ? CopyHeldTiles : CopyKeptTiles)(&move);
  if (ranks > 1)
    NoteMpi(band->selinv, MPI_Alltoallv(move.messages[from], move.counts[from], move.starts[from], MPI_DOUBLE,
                                        move.messages[to], move.counts[to], move.starts[to], MPI_DOUBLE, row->comm));
  (to_panel ? CopyKeptTiles : CopyHeldTiles)(&move);
}

void BandLoad(const SharedBand *band)
{
  CopyOwnTriangle(band, true);
  GatherTriangle(band);
  MoveStrips(band, true);
}

void BandStore(const SharedBand *band)
{
  CopyOwnTriangle(band, false);
  MoveStrips(band, false);
}
