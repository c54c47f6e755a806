#include "selinv/shared/block_cyclic.h"

#include "selinv/shared/shared_band.h"

#include <math.h>

/* The two copies of a band that a rank multiplies its tiles with. */
typedef struct {
  const SharedBand *band;
  Screen screen;
  TileRun by_strip, by_column;
} BandOperands;

/* Factorisation */

static TileRun Scaled(const BandOperands *operands, int side, int32_t k)
{
  const SharedBand *band = operands->band;
  TileRun run = TileRunFrom(operands->by_strip, ((int64_t)side * band->strips + k) * band->panel.pivot_tiles);
  run.exact = BandPanelStrip(band, side, k);
  return run;
}

static void PrepareScaled(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const TiledFront *panel = &operands->band->panel;
  (void)thread;
  for (int side = 0; side < panel->sides; side++)
    for (int32_t k = begin; k < end; k++)
      for (int32_t t = 0; t < panel->pivot_tiles; t++)
        ScreenTile(&operands->screen, TileRunFrom(Scaled(operands, side, k), t), true);
}

/* Only L travels, and is multiplied by the pivots here. */
static void PrepareUnscaled(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const TiledFront *panel = &operands->band->panel;
  Column pivots[BAND_TILES] = {0};
  (void)thread;
  for (int32_t k = 0; k < panel->pivots; k++)
    ColumnSet(&pivots[k / TILE], k % TILE, 1 / ColumnGet(PanelStrip(panel, 0, k / TILE) + k, k % TILE));
  for (int64_t tile = (int64_t)begin * panel->sides * panel->pivot_tiles;
       tile < (int64_t)end * panel->sides * panel->pivot_tiles; tile++) {
    const TileRun run = TileRunFrom(operands->by_column, tile);
    operands->screen.kernels->scale(run.exact, &pivots[tile % panel->pivot_tiles]);
    ScreenTile(&operands->screen, run, false);
  }
}

static void UpdateOwnTiles(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const SharedBand *band = operands->band;
  const CyclicFront *front = band->front;
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t block = 0; block < band->columns; block += BLOCK_TILES) {
      for (int32_t k = begin; k < end; k++) {
        const int32_t row = BandStrip(band, k);
        const TileRun strip = Scaled(operands, side, k);
        for (int32_t c = block; c < Min(block + BLOCK_TILES, band->columns) && band->column[c] <= row; c++)
          ScreenedUpdate(&operands->screen, CyclicTile(front, side, row, band->column[c]), strip,
                         TileRunFrom(operands->by_column, GatheredTile(band, front->sides - 1 - side, c)),
                         band->panel.pivots, CyclicStripRows(front, band->column[c]));
      }
    }
  }
}

void CyclicFactor(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, PivotStatistics *statistics)
{
  PivotStatistics ignored = PivotStatisticsEmpty(INFINITY);
  for (int32_t begin = 0; begin < front->cyclic.pivot_tiles; begin += front->cyclic.pivots.block) {
    const SharedBand band = SharedBandAt(worker, front, grid, begin);
    if (HoldsBand(&band)) {
      BandLoad(&band);
      TiledFactorPanel(&band.crew, &band.panel, front->cyclic.rows.own == 0 ? statistics : &ignored);
      BandStore(&band);
    }
    if (band.end == front->cyclic.tiles) break;
    BandBroadcast(&band);
    BandGather(&band);
    const int64_t width = (int64_t)front->sides * band.panel.pivot_tiles;
    const BandOperands operands = {&band, FactorScreen(&band.crew, front->cyclic.tiles),
                                   TileRunCreate(band.panel.panel[0], band.crew.scratch, width * band.strips),
                                   TileRunCreate(band.gathered, band.spare, width * band.columns)};
    CrewRun(&band.crew, 0, band.strips, PrepareScaled, &operands);
    CrewRun(&band.crew, 0, band.columns, PrepareUnscaled, &operands);
    CrewRun(&band.crew, 0, band.strips, UpdateOwnTiles, &operands);
  }
}

/* Inversion. Tile (i, j) of the inverse adds to the sums of strip i and, transposed, to those of strip j. The operands
 * are transposed, by side and tile column of the band, as in tiled_invert.c. */

static TileRun FactorByStrip(const BandOperands *operands, int side, int32_t t, int32_t k)
{
  const TiledFront *panel = &operands->band->panel;
  return TileRunFrom(operands->by_strip,
                     ((int64_t)side * panel->pivot_tiles + t) * panel->tiles + panel->pivot_tiles + k);
}

static TileRun FactorByColumn(const BandOperands *operands, int side, int32_t t, int32_t c)
{
  const SharedBand *band = operands->band;
  return TileRunFrom(operands->by_column, ((int64_t)side * band->panel.pivot_tiles + t) * band->columns + c);
}

/* Leaves `gathered` clear for the sums. */
static void TransposeGathered(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const SharedBand *band = operands->band;
  (void)thread;
  for (int side = 0; side < band->panel.sides; side++) {
    for (int32_t c = begin; c < end; c++) {
      Column *strip = band->gathered + TILE * GatheredTile(band, side, c);
      for (int32_t t = 0; t < band->panel.pivot_tiles; t++) {
        operands->screen.kernels->transpose(FactorByColumn(operands, side, t, c).exact, strip + t * TILE);
        ScreenTile(&operands->screen, FactorByColumn(operands, side, t, c), true);
      }
      memset(strip, 0, (size_t)band->panel.pivot_tiles * TILE * sizeof(Column));
    }
  }
}

/* Step t of a band's width fetches its part of a row's tiles, or of a column's, for the next list. */
static inline __attribute__((always_inline)) void PrefetchAlong(const SharedBand *band, int side, int32_t k,
                                                                int32_t block, int32_t t)
{
  const int32_t row = BandStrip(band, k), end = k < band->strips ? Min(block + BLOCK_TILES, band->columns) : 0;
  for (int32_t c = block + t; c < end && band->column[c] <= row; c += band->panel.pivot_tiles)
    PrefetchColumns(CyclicTile(band->front, side, row, band->column[c]), TILE);
}

static inline __attribute__((always_inline)) void PrefetchDown(const SharedBand *band, int side, int32_t c,
                                                               int32_t block, int32_t t)
{
  const int32_t end = c < band->columns ? Min(block + BLOCK_TILES, band->strips) : 0;
  for (int32_t k = block + t; k < end; k += band->panel.pivot_tiles)
    if (BandStrip(band, k) > band->column[c])
      PrefetchColumns(CyclicTile(band->front, side, BandStrip(band, k), band->column[c]), TILE);
}

static void SumAlongStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const SharedBand *band = operands->band;
  const CyclicFront *front = band->front;
  InverseRow list;
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    memset(BandPanelStrip(band, side, begin), 0,
           (size_t)(end - begin) * band->panel.pivot_tiles * TILE * sizeof(Column));
    for (int32_t block = 0; block < band->columns; block += BLOCK_TILES) {
      for (int32_t k = begin; k < end; k++) {
        const int32_t row = BandStrip(band, k), *column = band->column + block;
        int count = 0;
        for (; count < Min(BLOCK_TILES, band->columns - block) && column[count] <= row; count++) {
          list.tile[count] =
              (RowTile){CyclicTile(front, side, row, column[count]), CyclicStripRows(front, column[count]), false};
          ScreenRowTile(&operands->screen, &list, count);
        }
        for (int32_t t = 0; count && t < band->panel.pivot_tiles; t++) {
          PrefetchAlong(band, side, k + 1, block, t);
          ScreenedAccumulate(&operands->screen, BandPanelStrip(band, side, k) + t * TILE,
                             FactorByColumn(operands, side, t, block), &list, 0, count, CyclicStripRows(front, row),
                             false);
        }
      }
    }
  }
}

static void SumDownColumns(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandOperands *operands = context;
  const SharedBand *band = operands->band;
  const CyclicFront *front = band->front;
  InverseRow list;
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t block = 0; block < band->strips; block += BLOCK_TILES) {
      const int32_t block_end = Min(block + BLOCK_TILES, band->strips);
      for (int32_t c = begin, first = block; c < end; c++) {
        while (first < block_end && BandStrip(band, first) <= band->column[c]) first++;
        for (int32_t k = first; k < block_end; k++) {
          const int32_t row = BandStrip(band, k);
          list.tile[k - first] = (RowTile){CyclicTile(front, front->sides - 1 - side, row, band->column[c]),
                                           CyclicStripRows(front, row), true};
          ScreenRowTile(&operands->screen, &list, k - first);
        }
        for (int32_t t = 0; first < block_end && t < band->panel.pivot_tiles; t++) {
          PrefetchDown(band, front->sides - 1 - side, c + 1, block, t);
          ScreenedAccumulate(&operands->screen, band->gathered + TILE * (GatheredTile(band, side, c) + t),
                             FactorByStrip(operands, side, t, first), &list, 0, block_end - first,
                             CyclicStripRows(front, band->column[c]), false);
        }
      }
    }
  }
}

static void MirrorBoundary(const Worker *worker, const CyclicFront *front)
{
  for (int32_t k = front->cyclic.pivot_tiles; k < front->cyclic.tiles; k++)
    for (int side = 0; HoldsTile(&front->cyclic, k, k) && side < front->sides; side++)
      worker->crew.kernels->mirror(CyclicTile(front, side, k, k), CyclicTile(front, 1 - side, k, k));
}

void CyclicInvert(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid)
{
  const int32_t width = front->cyclic.pivots.block;
  MirrorBoundary(worker, front);
  for (int32_t begin = (front->cyclic.pivot_tiles - 1) / width * width; begin >= 0; begin -= width) {
    const SharedBand band = SharedBandAt(worker, front, grid, begin);
    if (HoldsBand(&band)) BandLoad(&band);
    BandBroadcast(&band);
    BandGather(&band);
    const InverseBand inverse = PanelInverseBegin(&band.crew, &band.panel, front->cyclic.tiles);
    const int64_t tiles = (int64_t)front->sides * band.panel.pivot_tiles * band.columns;
    const BandOperands operands = {&band, inverse.screen, inverse.factor,
                                   TileRunCreate(band.spare, band.spare + tiles * TILE, tiles)};
    CrewRun(&band.crew, 0, band.columns, TransposeGathered, &operands);
    CrewRun(&band.crew, 0, band.strips, SumAlongStrips, &operands);
    CrewRun(&band.crew, 0, band.columns, SumDownColumns, &operands);
    BandReduce(&band);
    if (!HoldsBand(&band)) continue;
    PanelInverseFinishStrips(&band.crew, &inverse);
    BandSumTriangle(&band);
    PanelInverseFinishTriangle(&inverse);
    BandStore(&band);
  }
}
