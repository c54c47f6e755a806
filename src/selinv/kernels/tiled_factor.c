/* The partial factorisation of a tiled front: left-looking inside a band of pivot tiles, right-looking between bands.
 */
#include "selinv/kernels/tiled_front.h"

typedef struct {
  const Kernels *kernels;
  const TiledFront *front;
  int32_t begin, end; /* its tile columns */
  Column *unscaled;   /* the band times its pivots, by side and strip */
  Column reciprocals[BAND_TILES];
} FactorBand;

static Column *Unscaled(const FactorBand *band, int side, int32_t row)
{
  return band->unscaled + ((int64_t)side * band->front->tiles + row) * (band->end - band->begin) * TILE;
}

/* Eliminates the band's tiles in one strip, as far as the diagonal. */
static void EliminateStrip(const FactorBand *band, int side, int32_t row)
{
  const TiledFront *front = band->front;
  const int other = front->sides - 1 - side;
  Column *strip = PanelStrip(front, side, row) + band->begin * TILE, *unscaled = Unscaled(band, side, row);
  for (int32_t column = band->begin; column < Min(row, band->end); column++) {
    const int done = (column - band->begin) * TILE;
    if (done) band->kernels->update(strip + done, strip, Unscaled(band, other, column), done, StripRows(front, column));
    band->kernels->solve_forward(strip + done, PanelStrip(front, other, column) + column * TILE,
                                 &band->reciprocals[column - band->begin], unscaled + done);
  }
}

static void FactorTriangle(FactorBand *band, PivotStatistics *statistics)
{
  const TiledFront *front = band->front;
  for (int32_t row = band->begin; row < band->end; row++) {
    Column *const diagonal[2] = {FrontTile(front, 0, row, row), FrontTile(front, 1, row, row)};
    const int done = (row - band->begin) * TILE, width = StripRows(front, row);
    for (int side = 0; done && side < front->sides; side++) EliminateStrip(band, side, row);
    for (int side = 0; done && side < front->sides; side++)
      band->kernels->update(diagonal[side], diagonal[side] - done, Unscaled(band, front->sides - 1 - side, row), done,
                            width);
    double complex pivots[TILE];
    band->kernels->factor_diagonal(diagonal, width, &band->reciprocals[row - band->begin], pivots);
    PivotStatisticsAdd(statistics, pivots, width);
  }
}

static void EliminateStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const FactorBand *band = context;
  (void)thread;
  for (int side = 0; side < band->front->sides; side++)
    for (int32_t row = begin; row < end; row++) EliminateStrip(band, side, row);
}

static void UpdateStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const FactorBand *band = context;
  const TiledFront *front = band->front;
  const int depth = Min(band->end * TILE, front->pivots) - band->begin * TILE;
  const bool prefetch = front->tiles > BLOCK_TILES; /* a smaller front is in the cache already */
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t block = band->end; block < end; block += BLOCK_TILES) {
      for (int32_t row = begin; row < end; row++) {
        const Column *strip = PanelStrip(front, side, row) + band->begin * TILE;
        for (int32_t column = block; column < Min(block + BLOCK_TILES, row + 1); column++) {
          if (prefetch && row + 1 < front->tiles) PrefetchColumns(FrontTile(front, side, row + 1, column), TILE);
          band->kernels->update(FrontTile(front, side, row, column), strip,
                                Unscaled(band, front->sides - 1 - side, column), depth, StripRows(front, column));
        }
      }
    }
  }
}

void TiledFactor(const Crew *crew, const TiledFront *front, PivotStatistics *statistics)
{
  const int32_t width = BandTiles(front->pivot_tiles);
  FactorBand band; /* no initialiser, which would clear the reciprocals for every small front */
  band.kernels = crew->kernels;
  band.front = front;
  band.unscaled = crew->scratch;
  for (band.begin = 0; band.begin < front->pivot_tiles; band.begin = band.end) {
    band.end = Min(band.begin + width, front->pivot_tiles);
    FactorTriangle(&band, statistics);
    CrewRun(crew, band.end, front->tiles, EliminateStrips, &band);
    CrewRun(crew, band.end, front->tiles, UpdateStrips, &band);
  }
}
