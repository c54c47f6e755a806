/* A strip's message is one Column with the sizes of its tiles, and then the tiles. */
#include "selinv/shared/band_operands.h"

_Static_assert(sizeof(TileSize[2][BAND_TILES]) <= sizeof(Column), "a strip's sizes must fit a Column");

enum { ROUGH_COLUMNS = sizeof(RoughTile) / sizeof(Column) };

typedef struct {
  const SharedBand *band;
  const BandLine *line;
  const BandOperands *operands;
  BandView spread;
} Spreading;

static int ColumnsSent(const BandOperands *operands, TileSize size)
{
  const Screen *screen = operands->screen;
  if (!screen->on || size + operands->partner > screen->rough) return TILE;
  return size + operands->partner > screen->negligible ? ROUGH_COLUMNS : 0;
}

static void ListSizes(const SharedBand *band, const Screen *screen, const BandView *view, int32_t k, TileSize *sizes)
{
  for (int side = 0; side < band->panel.sides; side++)
    for (int32_t t = 0; t < band->panel.pivot_tiles; t++) *sizes++ = screen->on ? *ViewTile(view, side, k, t).size : 0;
}

static int32_t MessageColumns(const Spreading *work, const TileSize *sizes)
{
  int32_t columns = 1;
  for (int k = 0; k < work->band->panel.sides * work->band->panel.pivot_tiles; k++)
    columns += ColumnsSent(work->operands, sizes[k]);
  return columns;
}

static int32_t KeptMessageColumns(const Spreading *work, int32_t k)
{
  TileSize sizes[2 * BAND_TILES];
  ListSizes(work->band, work->operands->screen, &work->operands->kept, k, sizes);
  return MessageColumns(work, sizes);
}

TileSize LargestKeptSize(const SharedBand *band, const Screen *screen, const BandView *kept)
{
  TileSize largest = -HUGE_SIZE, sizes[2 * BAND_TILES];
  for (int32_t k = 0; k < KeptStrips(band); k++) {
    ListSizes(band, screen, kept, k, sizes);
    for (int t = 0; t < band->panel.sides * band->panel.pivot_tiles; t++)
      if (sizes[t] > largest) largest = sizes[t];
  }
  return largest;
}

static void Write(const Spreading *work, Column *next)
{
  const BandOperands *operands = work->operands;
  for (int32_t k = 0; k < KeptStrips(work->band); k++) {
    TileSize sizes[sizeof(Column) / sizeof(TileSize)] = {0}, *size = sizes;
    ListSizes(work->band, operands->screen, &operands->kept, k, sizes);
    memcpy(next++, sizes, sizeof sizes);
    for (int side = 0; side < work->band->panel.sides; side++) {
      for (int32_t t = 0; t < work->band->panel.pivot_tiles; t++) {
        const TileRun tile = ViewTile(&operands->kept, side, k, t);
        const int columns = ColumnsSent(operands, *size++);
        operands->screen->kernels->copy(next, columns == TILE ? (void *)tile.exact : tile.rough, columns);
        next += columns;
      }
    }
  }
}

static void Read(const void *context, int32_t begin, int32_t end, int thread)
{
  const Spreading *work = context;
  (void)thread;
  for (int32_t k = begin; k < end; k++) {
    const Column *next = work->band->messages + work->line->strip[k].message;
    TileSize sizes[sizeof(Column) / sizeof(TileSize)], *size = memcpy(sizes, next++, sizeof sizes);
    for (int side = 0; side < work->band->panel.sides; side++) {
      for (int32_t t = 0; t < work->band->panel.pivot_tiles; t++) {
        const TileRun tile = ViewTile(&work->spread, side, k, t);
        const int columns = ColumnsSent(work->operands, *tile.size = *size++);
        work->band->crew.kernels->copy(columns == TILE ? (void *)tile.exact : tile.rough, next, columns);
        if (columns == TILE) ScreenTile(work->operands->screen, tile, work->operands->is_factor);
        next += columns;
      }
    }
  }
}

static void Gather(const Spreading *work)
{
  const SharedBand *band = work->band;
  const BandLine *line = work->line;
  int *counts = band->selinv->shared.counts, *starts = counts + line->ranks;
  counts[line->own] = 0;
  for (int32_t k = 0; k < KeptStrips(band); k++) counts[line->own] += KeptMessageColumns(work, k) * COLUMN_DOUBLES;
  NoteMpi(band->selinv, MPI_Allgather(MPI_IN_PLACE, 0, MPI_INT, counts, 1, MPI_INT, line->comm));
  StartsOfCounts(line->ranks, counts, starts);
  Write(work, band->messages + starts[line->own] / COLUMN_DOUBLES);
  NoteMpi(band->selinv,
          MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, band->messages, counts, starts, MPI_DOUBLE, line->comm));
  for (BandStrip *strip = line->strip; strip < line->strip + line->count; strip++) {
    TileSize sizes[2 * BAND_TILES];
    strip->message = starts[strip->keeper] / COLUMN_DOUBLES;
    const int32_t columns = MessageColumns(work, memcpy(sizes, band->messages + strip->message, sizeof sizes));
    starts[strip->keeper] += columns * COLUMN_DOUBLES;
    strip->is_needed = columns > 1;
  }
}

BandView BandSpread(const SharedBand *band, Line line, const BandOperands *operands)
{
  Spreading work = {.band = band, .line = &band->line[line], .operands = operands};
  const int32_t count = work.line->count, width = band->panel.pivot_tiles;
  if (work.line->ranks == 1) {
    for (int32_t k = 0; k < count; k++) work.line->strip[k].is_needed = KeptMessageColumns(&work, k) > 1;
    return operands->kept;
  }
  const int64_t side = (int64_t)width * count, tiles = band->panel.sides * side;
  const TileRun all = TileRunCreate(work.line->operands, work.line->operands + tiles * TILE, tiles);
  work.spread =
      (BandView){{all, TileRunFrom(all, tiles - side)}, operands->by_strip ? width : 1, operands->by_strip ? 1 : count};
  Gather(&work);
  CrewRun(&band->crew, 0, count, Read, &work);
  return work.spread;
}
