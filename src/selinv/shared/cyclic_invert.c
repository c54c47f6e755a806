/* Tile (i, j) of the inverse adds to the sums of strip i and, transposed, to those of strip j. So L is spread both
 * ways, and the sums come back to the keepers both ways. The operands are transposed, as in tiled_invert.c. */
#include "selinv/shared/cyclic_steps.h"

#include "selinv/shared/band_operands.h"
#include "selinv/shared/band_strips.h"
#include "selinv/shared/band_triangle.h"
#include "selinv/shared/parcels.h"

#include <math.h>

typedef struct {
  const SharedBand *band;
  Screen screen;
  BandView factor[LINES];
  int32_t first; /* of the strips whose sums are being formed */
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

/* Those of the rank's kept strips are formed in place. */
static Column *SumsOf(const BandSums *work, Line line, int side, int32_t k)
{
  const SharedBand *band = work->band;
  const BandStrip *strip = &band->line[line].strip[k];
  if (strip->keeper == band->line[line].own) return KeptStrip(band, side, strip->place);
  return band->sums + ((int64_t)(k - work->first) * band->panel.sides + side) * StripColumns(band);
}

static void Clear(const BandSums *work, Line line, int side, int32_t begin, int32_t end)
{
  for (int32_t k = begin; k < end; k++)
    if (line == ALONG_ROW || work->band->line[line].strip[k].keeper != work->band->line[line].own)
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

/* A few strips at a time, so that their sums are still in the cache. */
static Parcels SendSums(BandSums *work, Line which, Fidelity fidelity)
{
  const SharedBand *band = work->band;
  const BandLine *line = &band->line[which];
  const int32_t width = band->panel.pivot_tiles, bytes = band->panel.sides * StripeBytes(TILE, width * TILE);
  const int32_t step = line->ranks > 1 ? Min(band->crew.threads * BLOCK_TILES, SUMMED_STRIPS) : line->count;
  Parcels parcels = ParcelsBegin(band->selinv, which, line->comm, line->ranks, line->own);
  for (int rank = 0; rank < line->ranks; rank++) {
    parcels.room[OUTGOING][rank] = rank == line->own ? 0 : line->kept[rank] * bytes;
    parcels.room[INCOMING][rank] = rank == line->own ? 0 : KeptStrips(band) * bytes;
  }
  ParcelsOpen(&parcels, line->parcels, fidelity);
  for (work->first = 0; work->first < line->count; work->first += step) {
    const int32_t end = Min(work->first + step, line->count);
    CrewRun(&band->crew, work->first, end, which == ALONG_ROW ? SumAlongStrips : SumDownColumns, work);
    for (int32_t k = work->first; k < end; k++) {
      for (int side = 0; side < band->panel.sides && line->strip[k].keeper != line->own; side++) {
        const Stripe sums = TileStripe(band->selinv, SumsOf(work, which, side, k), width);
        ParcelPut(&parcels, line->strip[k].keeper, &sums);
      }
    }
  }
  ParcelsSend(&parcels);
  return parcels;
}

static void AddSums(const SharedBand *band, const Parcels *parcels)
{
  ParcelsReceive(parcels);
  for (int32_t k = 0; k < KeptStrips(band); k++) {
    for (int side = 0; side < band->panel.sides; side++) {
      const Stripe sums = TileStripe(band->selinv, KeptStrip(band, side, k), band->panel.pivot_tiles);
      for (int rank = 0; rank < parcels->ranks; rank++)
        if (rank != parcels->own) ParcelTake(parcels, rank, &sums, true);
    }
  }
}

/* Replaces the kept strips by their sums over all later tiles. */
static void SumStrips(const SharedBand *band, const InverseBand *inverse, Fidelity fidelity)
{
  const Screen *screen = &inverse->screen;
  const BandOperands operands = {screen, PanelInverseFactor(inverse), true, false,
                                 screen->on ? ScreenSize(screen, band->selinv->shared.largest_inverse) : 0};
  BandSums work = {.band = band, .screen = *screen};
  Parcels parcels[LINES];
  for (Line line = 0; line < LINES; line++) work.factor[line] = BandSpread(band, line, &operands);
  for (Line line = 0; line < LINES; line++) parcels[line] = SendSums(&work, line, fidelity);
  for (Line line = 0; line < LINES; line++) AddSums(band, &parcels[line]);
  for (Line line = 0; line < LINES; line++) ParcelsEnd(&parcels[line]);
}

static void RaiseLargestInverse(const SharedBand *band)
{
  double *largest = &band->selinv->shared.largest_inverse;
  _Alignas(Column) double ones[BAND_TILES * TILE];
  for (int k = 0; k < BAND_TILES * TILE; k++) ones[k] = 1;
  for (int side = 0; side < band->panel.sides; side++) {
    for (int32_t k = LeadsBand(band) ? 0 : band->panel.pivot_tiles; k < band->panel.tiles; k++) {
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

double CyclicInvert(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid)
{
  const int32_t width = front->cyclic.band_tiles, tiles = front->cyclic.tiles;
  double least_unit = INFINITY;
  MirrorBoundary(worker, front);
  for (int32_t begin = (front->cyclic.pivot_tiles - 1) / width * width; begin >= 0; begin -= width) {
    const SharedBand band = SharedBandAt(worker, front, grid, begin);
    TriangleLoad(&band);
    StripsLoad(&band, FrontFidelity(&band.crew, tiles, band.selinv->shared.factor_unit));
    const double unit = LeastReciprocalPivot(&band.panel, 0, band.panel.pivot_tiles);
    const Fidelity fidelity = FrontFidelity(&band.crew, tiles, unit);
    const InverseBand inverse = PanelInverseBegin(&band.crew, &band.panel, tiles);
    SumStrips(&band, &inverse, fidelity);
    PanelInverseFinishStrips(&band.crew, &inverse);
    TriangleSum(&band);
    if (LeadsBand(&band)) PanelInverseFinishTriangle(&inverse);
    StripsStore(&band, fidelity);
    RaiseLargestInverse(&band);
    TriangleScatter(&band);
    least_unit = fmin(least_unit, unit);
  }
  return least_unit;
}
