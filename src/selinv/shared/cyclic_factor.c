/* L is spread along the grid's rows and L D down its columns, so that every rank has both operands for its tiles. */
#include "selinv/shared/cyclic_steps.h"

#include "selinv/shared/band_operands.h"
#include "selinv/shared/band_strips.h"
#include "selinv/shared/band_triangle.h"

#include <math.h>

typedef struct {
  const SharedBand *band;
  Screen screen;
  BandView scaled, unscaled;
} BandUpdate;

static void UpdateOwnTiles(const void *context, int32_t begin, int32_t end, int thread)
{
  const BandUpdate *update = context;
  const SharedBand *band = update->band;
  const BandStrip *row = band->line[ALONG_ROW].strip, *column = band->line[DOWN_COLUMN].strip;
  const int32_t sides = band->panel.sides, columns = band->line[DOWN_COLUMN].count;
  (void)thread;
  for (int side = 0; side < sides; side++) {
    for (int32_t block = 0; block < columns; block += BLOCK_TILES) {
      for (int32_t k = begin; k < end; k++) {
        if (!row[k].is_needed) continue;
        const TileRun strip = ViewTile(&update->scaled, side, k, 0);
        for (int32_t c = block; c < Min(block + BLOCK_TILES, columns) && column[c].tile <= row[k].tile; c++)
          ScreenedUpdate(&update->screen, BandTile(band, side, k, c), strip,
                         ViewTile(&update->unscaled, sides - 1 - side, c, 0), band->panel.pivots,
                         CyclicStripRows(band->front, column[c].tile));
      }
    }
  }
}

/* An error in L returns to the matrix multiplied by an entry of L D, whose size is at most `unscaled` or a pivot's. */
static void StoreFactor(const SharedBand *band, const Screen *screen, TileSize unscaled)
{
  const double pivot = 1 / LeastReciprocalPivot(&band->panel, 0, band->panel.pivot_tiles);
  const double unit = screen->on ? screen->unit / fmax(ScreenMagnitude(screen, unscaled), pivot) : 0;
  if (screen->on) band->selinv->shared.factor_unit = fmin(band->selinv->shared.factor_unit, unit);
  TriangleStore(band);
  StripsStore(band, FrontFidelity(&band->crew, band->front->cyclic.tiles, unit));
}

static void StoreAndUpdate(const SharedBand *band, const PanelFactor *factor)
{
  const Screen *screen = &factor->screen;
  TileSize largest[] = {LargestKeptSize(band, screen, &factor->scaled),
                        LargestKeptSize(band, screen, &factor->unscaled)};
  if (screen->on) NoteMpi(band->selinv, MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_INT16_T, MPI_MAX, band->all));
  if (!band->crew.allowance.is_real) StoreFactor(band, screen, largest[1]);
  if (band->end == band->front->cyclic.tiles) return;
  BandUpdate update = {.band = band, .screen = *screen};
  update.scaled = BandSpread(band, ALONG_ROW, &(BandOperands){screen, factor->scaled, true, true, largest[1]});
  update.unscaled = BandSpread(band, DOWN_COLUMN, &(BandOperands){screen, factor->unscaled, false, true, largest[0]});
  CrewRun(&band->crew, 0, band->line[ALONG_ROW].count, UpdateOwnTiles, &update);
}

void CyclicFactor(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, PivotStatistics *statistics)
{
  const Distribution *cyclic = &front->cyclic;
  PivotStatistics ignored = PivotStatisticsEmpty(INFINITY);
  for (int32_t begin = 0; begin < cyclic->pivot_tiles; begin += cyclic->band_tiles) {
    const SharedBand band = SharedBandAt(worker, front, grid, begin);
    TriangleLoad(&band);
    StripsLoad(&band, FrontFidelity(&band.crew, cyclic->tiles, band.crew.allowance.unit));
    const PanelFactor factor =
        TiledFactorPanel(&band.crew, &band.panel, cyclic->tiles, HoldsTile(cyclic, 0, 0) ? statistics : &ignored);
    StoreAndUpdate(&band, &factor);
  }
}
