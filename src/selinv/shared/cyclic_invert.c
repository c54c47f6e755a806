/* Tile (i, j) of the inverse adds to the sums of strip i and, transposed, to those of strip j. So L is spread both
 * ways, and the sums come back to the keepers both ways. The operands are transposed, as in tiled_invert.c. */
#include "selinv/shared/cyclic_steps.h"

#include "selinv/shared/band_operands.h"

#include <math.h>

typedef struct {
  const SharedBand *band;
  Screen screen;
  BandView factor[LINES];
  Column *sums[LINES][2]; /* by side, and in the order of the keepers */
} BandSums;

static int64_t StripColumns(const SharedBand *band)
{
  return (int64_t)band->panel.pivot_tiles * TILE;
}

/* Returns whether the tile, which multiplies that strip of L, can add anything. */
static bool ListTile(const Screen *screen, InverseRow *list, int k, RowTile tile, const BandStrip *factor)
{
  list->tile[k] = tile;
  list->size[k] = -HUGE_SIZE;
  if (factor->is_needed) ScreenRowTile(screen, list, k);
  return factor->is_needed;
}

/* Step t of a band's width fetches its part of a row's tiles, or of a column's, for the next list. */
static inline __attribute__((always_inline)) void PrefetchAlong(const SharedBand *band, int side, int32_t k,
                                                                int32_t block, int32_t t)
{
  const BandLine *row = &band->line[ALONG_ROW], *column = &band->line[DOWN_COLUMN];
  const int32_t end = k < row->count ? Min(block + BLOCK_TILES, column->count) : 0;
  for (int32_t c = block + t; c < end && column->strip[c].tile <= row->strip[k].tile; c += band->panel.pivot_tiles)
    if (column->strip[c].is_needed) PrefetchColumns(BandTile(band, side, k, c), TILE);
}

static inline __attribute__((always_inline)) void PrefetchDown(const SharedBand *band, int side, int32_t c,
                                                               int32_t block, int32_t t)
{
  const BandLine *row = &band->line[ALONG_ROW], *column = &band->line[DOWN_COLUMN];
  const int32_t end = c < column->count ? Min(block + BLOCK_TILES, row->count) : 0;
  for (int32_t k = block + t; k < end; k += band->panel.pivot_tiles)
    if (row->strip[k].tile > column->strip[c].tile && row->strip[k].is_needed)
      PrefetchColumns(BandTile(band, side, k, c), TILE);
}

static Column *SumsOf(const BandSums *work, Line line, int side, int32_t k)
{
  return work->sums[line][side] + work->band->line[line].strip[k].place * StripColumns(work->band);
}

static void Clear(const BandSums *work, Line line, int side, int32_t begin, int32_t end)
{
  for (int32_t k = begin; k < end; k++)
    memset(SumsOf(work, line, side, k), 0, (size_t)StripColumns(work->band) * sizeof(Column));
}

static void SumAlongStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandSums *work = context;
  const SharedBand *band = work->band;
  const BandStrip *row = band->line[ALONG_ROW].strip, *column = band->line[DOWN_COLUMN].strip;
  const int32_t columns = band->line[DOWN_COLUMN].count;
  InverseRow list;
  (void)thread;
  for (int side = 0; side < band->panel.sides; side++) {
    Clear(work, ALONG_ROW, side, begin, end);
    for (int32_t block = 0; block < columns; block += BLOCK_TILES) {
      for (int32_t k = begin; k < end; k++) {
        bool adds = false;
        int32_t c = block;
        for (; c < Min(block + BLOCK_TILES, columns) && column[c].tile <= row[k].tile; c++)
          adds |= ListTile(&work->screen, &list, c - block,
                           (RowTile){BandTile(band, side, k, c), CyclicStripRows(band->front, column[c].tile), false},
                           &column[c]);
        for (int32_t t = 0; adds && t < band->panel.pivot_tiles; t++) {
          PrefetchAlong(band, side, k + 1, block, t);
          ScreenedAccumulate(&work->screen, SumsOf(work, ALONG_ROW, side, k) + t * TILE,
                             ViewTile(&work->factor[DOWN_COLUMN], side, block, t), &list, 0, c - block,
                             CyclicStripRows(band->front, row[k].tile), false);
        }
      }
    }
  }
}

static void SumDownColumns(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandSums *work = context;
  const SharedBand *band = work->band;
  const BandStrip *row = band->line[ALONG_ROW].strip, *column = band->line[DOWN_COLUMN].strip;
  const int32_t sides = band->panel.sides, rows = band->line[ALONG_ROW].count;
  InverseRow list;
  (void)thread;
  for (int side = 0; side < sides; side++) {
    Clear(work, DOWN_COLUMN, side, begin, end);
    for (int32_t block = 0; block < rows; block += BLOCK_TILES) {
      const int32_t block_end = Min(block + BLOCK_TILES, rows);
      for (int32_t c = begin, first = block; c < end; c++) {
        bool adds = false;
        while (first < block_end && row[first].tile <= column[c].tile) first++;
        for (int32_t k = first; k < block_end; k++)
          adds |= ListTile(
              &work->screen, &list, k - first,
              (RowTile){BandTile(band, sides - 1 - side, k, c), CyclicStripRows(band->front, row[k].tile), true},
              &row[k]);
        for (int32_t t = 0; adds && t < band->panel.pivot_tiles; t++) {
          PrefetchDown(band, sides - 1 - side, c + 1, block, t);
          ScreenedAccumulate(&work->screen, SumsOf(work, DOWN_COLUMN, side, c) + t * TILE,
                             ViewTile(&work->factor[ALONG_ROW], side, first, t), &list, 0, block_end - first,
                             CyclicStripRows(band->front, column[c].tile), false);
        }
      }
    }
  }
}

static void ReduceToKeepers(const BandSums *work, Line line, int side, Column *kept)
{
  const SharedBand *band = work->band;
  int *counts = band->selinv->shared.counts;
  for (int rank = 0; rank < band->line[line].ranks; rank++)
    counts[rank] = band->line[line].kept[rank] * band->panel.pivot_tiles * TILE_DOUBLES;
  NoteMpi(band->selinv,
          MPI_Reduce_scatter(work->sums[line][side], kept, counts, MPI_DOUBLE, MPI_SUM, band->line[line].comm));
}

static void AddColumns(Column *restrict sum, const Column *restrict term, int64_t count)
{
  for (int64_t k = 0; k < count; k++)
    for (int lane = 0; lane < TILE; lane++) sum[k].re[lane] += term[k].re[lane], sum[k].im[lane] += term[k].im[lane];
}

/* Replaces the kept strips by their sums over all later tiles. A grid has at least two rows. */
static void SumStrips(const SharedBand *band, const InverseBand *inverse)
{
  const Screen *screen = &inverse->screen;
  const BandOperands operands = {screen, PanelInverseFactor(inverse), true, false,
                                 screen->on ? ScreenSize(screen, band->selinv->shared.largest_inverse) : 0};
  BandSums work = {.band = band, .screen = *screen};
  Column *room = band->messages;
  for (Line line = 0; line < LINES; line++) {
    work.factor[line] = BandSpread(band, line, &operands);
    for (int side = 0; side < band->panel.sides; side++) {
      work.sums[line][side] = band->line[line].ranks > 1 ? room : KeptStrip(band, side, 0);
      if (band->line[line].ranks > 1) room += band->line[line].count * StripColumns(band);
    }
  }
  CrewRun(&band->crew, 0, band->line[ALONG_ROW].count, SumAlongStrips, &work);
  CrewRun(&band->crew, 0, band->line[DOWN_COLUMN].count, SumDownColumns, &work);
  for (int side = 0; side < band->panel.sides; side++) {
    if (band->line[ALONG_ROW].ranks > 1) ReduceToKeepers(&work, ALONG_ROW, side, KeptStrip(band, side, 0));
    ReduceToKeepers(&work, DOWN_COLUMN, side, band->line[DOWN_COLUMN].operands);
    AddColumns(KeptStrip(band, side, 0), band->line[DOWN_COLUMN].operands, KeptStrips(band) * StripColumns(band));
  }
}

static void RaiseLargestInverse(const SharedBand *band)
{
  double *largest = &band->selinv->shared.largest_inverse;
  _Alignas(Column) double ones[BAND_TILES * TILE];
  for (int k = 0; k < BAND_TILES * TILE; k++) ones[k] = 1;
  for (int side = 0; side < band->panel.sides; side++) {
    for (int32_t k = 0; k < band->panel.tiles; k++) {
      for (int j = 0; j < TILE; j++) {
        const double size = band->crew.kernels->largest(PanelStrip(&band->panel, side, k) + j, ones,
                                                        Min(k + 1, band->panel.pivot_tiles));
        *largest = isnan(size) ? INFINITY : fmax(*largest, size);
      }
    }
  }
  NoteMpi(band->selinv, MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, band->all));
}

static void MirrorBoundary(const Worker *worker, const CyclicFront *front)
{
  for (int32_t k = front->cyclic.pivot_tiles; k < front->cyclic.tiles; k++)
    for (int side = 0; HoldsTile(&front->cyclic, k, k) && side < front->sides; side++)
      worker->crew.kernels->mirror(CyclicTile(front, side, k, k), CyclicTile(front, 1 - side, k, k));
}

void CyclicInvert(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid)
{
  const int32_t width = front->cyclic.band_tiles;
  MirrorBoundary(worker, front);
  for (int32_t begin = (front->cyclic.pivot_tiles - 1) / width * width; begin >= 0; begin -= width) {
    const SharedBand band = SharedBandAt(worker, front, grid, begin);
    const int triangle = (int)TriangleColumns(band.panel.pivot_tiles) * COLUMN_DOUBLES;
    BandLoad(&band);
    const InverseBand inverse = PanelInverseBegin(&band.crew, &band.panel, front->cyclic.tiles);
    SumStrips(&band, &inverse);
    PanelInverseFinishStrips(&band.crew, &inverse);
    for (int side = 0; side < front->sides; side++)
      NoteMpi(band.selinv,
              MPI_Allreduce(MPI_IN_PLACE, band.panel.panel[side], triangle, MPI_DOUBLE, MPI_SUM, band.all));
    PanelInverseFinishTriangle(&inverse);
    RaiseLargestInverse(&band);
    BandStore(&band);
  }
}
