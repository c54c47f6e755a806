/* The partial factorisation of a tiled front: left-looking inside a band of pivot tiles, right-looking between bands.
 */
#include "selinv/kernels/tiled_front.h"

typedef struct {
  Screen screen;
  const TiledFront *front;
  int32_t begin, end;       /* its tile columns */
  TileRun scaled, unscaled; /* L and L D, by side and strip; L itself is in the panel */
  Column reciprocals[BAND_TILES];
} FactorBand;

static TileRun Unscaled(const FactorBand *band, int side, int32_t row)
{
  return TileRunFrom(band->unscaled, ((int64_t)side * band->front->tiles + row) * (band->end - band->begin));
}

static TileRun Scaled(const FactorBand *band, int side, int32_t row)
{
  TileRun run = TileRunFrom(band->scaled, ((int64_t)side * band->front->tiles + row) * (band->end - band->begin));
  run.exact = PanelStrip(band->front, side, row) + band->begin * TILE;
  return run;
}

/* Eliminates the band's tiles in one strip, as far as the diagonal. */
static void EliminateStrip(const FactorBand *band, int side, int32_t row)
{
  const TiledFront *front = band->front;
  const Screen *screen = &band->screen;
  const int other = front->sides - 1 - side;
  const TileRun scaled = Scaled(band, side, row), unscaled = Unscaled(band, side, row);
  for (int32_t column = band->begin; column < Min(row, band->end); column++) {
    const int done = column - band->begin;
    Column *tile = scaled.exact + done * TILE;
    if (done)
      ScreenedUpdate(screen, tile, scaled, Unscaled(band, other, column), done * TILE, StripRows(front, column));
    screen->kernels->solve_forward(tile, PanelStrip(front, other, column) + column * TILE, &band->reciprocals[done],
                                   unscaled.exact + done * TILE);
    ScreenTile(screen, TileRunFrom(scaled, done), true);
    ScreenTile(screen, TileRunFrom(unscaled, done), false);
  }
}

static void FactorTriangle(FactorBand *band, PivotStatistics *statistics)
{
  const TiledFront *front = band->front;
  const Kernels *kernels = band->screen.kernels;
  for (int32_t row = band->begin; row < band->end; row++) {
    Column *const diagonal[2] = {FrontTile(front, 0, row, row), FrontTile(front, 1, row, row)};
    const int done = (row - band->begin) * TILE, width = StripRows(front, row);
    for (int side = 0; done && side < front->sides; side++) EliminateStrip(band, side, row);
    for (int side = 0; done && side < front->sides; side++)
      kernels->update(diagonal[side], diagonal[side] - done, Unscaled(band, front->sides - 1 - side, row).exact, done,
                      width);
    double complex pivots[TILE];
    kernels->factor_diagonal(diagonal, width, &band->reciprocals[row - band->begin], pivots);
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
        const TileRun strip = Scaled(band, side, row);
        for (int32_t column = block; column < Min(block + BLOCK_TILES, row + 1); column++) {
          if (prefetch && !band->screen.on && row + 1 < front->tiles)
            PrefetchColumns(FrontTile(front, side, row + 1, column), TILE);
          ScreenedUpdate(&band->screen, FrontTile(front, side, row, column), strip,
                         Unscaled(band, front->sides - 1 - side, column), depth, StripRows(front, column));
        }
      }
    }
  }
}

/* With no initialiser, which would clear the reciprocals for every small front. */
static void Prepare(const Crew *crew, const TiledFront *front, int32_t front_tiles, FactorBand *band)
{
  const int64_t tiles = (int64_t)front->sides * BandTiles(front->pivot_tiles) * front->tiles;
  Column *rough = crew->scratch + tiles * TILE;
  band->screen = FactorScreen(crew, front_tiles);
  band->front = front;
  band->unscaled = TileRunCreate(crew->scratch, rough, tiles);
  band->scaled = TileRunCreate(crew->scratch, rough + RoughColumns(tiles), tiles);
  band->end = 0;
}

static void EliminateNextBand(const Crew *crew, FactorBand *band, PivotStatistics *statistics)
{
  const TiledFront *front = band->front;
  band->begin = band->end;
  band->end = Min(band->begin + BandTiles(front->pivot_tiles), front->pivot_tiles);
  FactorTriangle(band, statistics);
  CrewRun(crew, band->end, front->tiles, EliminateStrips, band);
}

void TiledFactor(const Crew *crew, const TiledFront *front, PivotStatistics *statistics)
{
  FactorBand band;
  Prepare(crew, front, front->tiles, &band);
  while (band.end < front->pivot_tiles) {
    EliminateNextBand(crew, &band, statistics);
    CrewRun(crew, band.end, front->tiles, UpdateStrips, &band);
  }
}

PanelFactor TiledFactorPanel(const Crew *crew, const TiledFront *panel, int32_t front_tiles,
                             PivotStatistics *statistics)
{
  const int32_t width = panel->pivot_tiles, last = panel->sides - 1;
  FactorBand band;
  Prepare(crew, panel, front_tiles, &band);
  EliminateNextBand(crew, &band, statistics);
  return (PanelFactor){band.screen,
                       {{Scaled(&band, 0, width), Scaled(&band, last, width)}, width, 1},
                       {{Unscaled(&band, 0, width), Unscaled(&band, last, width)}, width, 1}};
}
