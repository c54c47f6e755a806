/* The Takahashi recurrence on a tiled front, G(i, j) = -sum over k > j of G(i, k) L(k, j), one band of pivot tiles at
 * a time from the last. The sums are formed transposed, with the pivots along the vectors: G is then read one number
 * at a time, so it does not matter in which triangle a tile of it is stored. */
#include "selinv/kernels/tiled_front.h"

#include <math.h>

static TileRun Factor(const InverseBand *band, int side, int32_t row, int32_t column)
{
  return TileRunFrom(band->factor,
                     ((int64_t)column - band->begin + side * (band->end - band->begin)) * band->front->tiles + row);
}

static void CopyFactor(const void *context, int32_t begin, int32_t end, int thread)
{
  const InverseBand *band = context;
  (void)thread;
  for (int side = 0; side < band->front->sides; side++) {
    for (int32_t row = begin; row < end; row++) {
      const Column *strip = PanelStrip(band->front, side, row);
      for (int32_t column = band->begin; column < Min(row, band->end); column++) {
        band->screen.kernels->transpose(Factor(band, side, row, column).exact, strip + column * TILE);
        ScreenTile(&band->screen, Factor(band, side, row, column), true);
      }
      if (row < band->end) memcpy(Factor(band, side, row, row).exact, strip + row * TILE, TILE * sizeof(Column));
    }
  }
}

static void ListRow(const TiledFront *front, int side, int32_t row, int32_t begin, int32_t end, RowTile *list)
{
  for (int32_t k = begin; k < end; k++)
    *list++ = (RowTile){k <= row ? FrontTile(front, side, row, k) : FrontTile(front, 1 - side, k, row),
                        StripRows(front, k), k > row};
}

static void SumFarTerms(const void *context, int32_t begin, int32_t end, int thread)
{
  const InverseBand *band = context;
  const TiledFront *front = band->front;
  InverseRow list;
  RowTile next[BLOCK_TILES];
  const int32_t last = (end <= band->end ? band->end : front->tiles) - 1; /* to prefetch: a panel alone has no update */
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t block = band->far; block < front->tiles; block += BLOCK_TILES) {
      const int count = Min(BLOCK_TILES, front->tiles - block);
      for (int32_t row = begin; row < end; row++) {
        Column *strip = PanelStrip(front, side, row);
        ListRow(front, side, row, block, block + count, list.tile);
        ListRow(front, side, Min(row + 1, last), block, block + count, next);
        for (int k = 0; k < count; k++) ScreenRowTile(&band->screen, &list, k);
        for (int32_t column = band->begin; column < Min(row + 1, band->end); column++) {
          for (int k = column - band->begin; k < count; k += band->end - band->begin)
            PrefetchColumns(next[k].tile, TILE);
          ScreenedAccumulate(&band->screen, strip + column * TILE, Factor(band, side, block, column), &list, 0, count,
                             StripRows(front, row), block == band->far);
        }
      }
    }
  }
}

/* `list` has the row's tiles from the one after the band's first. */
static void SumNearTerms(const InverseBand *band, int side, int32_t row, int32_t column, const InverseRow *list)
{
  const TiledFront *front = band->front;
  ScreenedAccumulate(&band->screen, PanelStrip(front, side, row) + column * TILE,
                     Factor(band, side, column + 1, column), list, column - band->begin, band->far - column - 1,
                     StripRows(front, row), !band->has_far_terms);
}

/* A strip inside the band needs all later strips finished. */
static void FinishStrip(const InverseBand *band, int32_t row)
{
  const TiledFront *front = band->front;
  const Screen *screen = &band->screen;
  const int32_t first = band->begin + 1, unknown = Min(row + 1, band->end); /* the tiles before that are yet to come */
  InverseRow list[2];
  for (int side = 0; side < front->sides; side++) {
    ListRow(front, side, row, first, band->far, list[side].tile);
    for (int32_t k = unknown; k < band->far; k++) ScreenRowTile(screen, &list[side], k - first);
  }
  if (row < band->end) {
    Column *const diagonal[2] = {FrontTile(front, 0, row, row), FrontTile(front, 1, row, row)};
    Column *const factor[2] = {Factor(band, 0, row, row).exact, Factor(band, front->sides - 1, row, row).exact};
    for (int side = 0; side < front->sides; side++) SumNearTerms(band, side, row, row, &list[side]);
    screen->kernels->invert_diagonal(diagonal, factor, StripRows(front, row));
  }
  for (int side = 0; side < front->sides; side++) {
    for (int32_t column = Min(row, band->end) - 1; column >= band->begin; column--) {
      if (column + 1 < unknown) ScreenRowTile(screen, &list[side], column + 1 - first);
      SumNearTerms(band, side, row, column, &list[side]);
      screen->kernels->solve_backward(PanelStrip(front, side, row) + column * TILE,
                                      Factor(band, side, column, column).exact);
    }
  }
}

static void FinishStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  (void)thread;
  for (int32_t row = begin; row < end; row++) FinishStrip(context, row);
}

static void InvertStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  SumFarTerms(context, begin, end, thread);
  FinishStrips(context, begin, end, thread);
}

static void SumFarTermsOfTriangle(const Crew *crew, const InverseBand *band)
{
  TeamRun(crew->threads, band->begin, band->end, crew->threads > 1 ? 1 : BAND_TILES, SumFarTerms, band);
}

double LeastReciprocalPivot(const TiledFront *front, int32_t begin, int32_t end)
{
  double least = INFINITY;
  for (int32_t k = begin * TILE; k < Min(end * TILE, front->pivots); k++) {
    const double complex reciprocal = ColumnGet(PanelStrip(front, 0, k / TILE) + k, k % TILE);
    least = fmin(least, fabs(creal(reciprocal)) + fabs(cimag(reciprocal)));
  }
  return least;
}

static Screen ScreenOfBand(const Crew *crew, const TiledFront *front, int32_t begin, int32_t end)
{
  if (end - begin < SCREEN_LEAST_BAND) return (Screen){.kernels = crew->kernels};
  return ScreenCreate(crew->kernels, crew->allowance.tolerance, LeastReciprocalPivot(front, begin, end), false);
}

static InverseBand BeginBand(const Crew *crew, const TiledFront *front, int32_t begin, int32_t far, int32_t front_tiles)
{
  const int32_t width = BandTiles(front->pivot_tiles), end = Min(begin + width, front->pivot_tiles);
  const int64_t tiles = (int64_t)front->sides * width * front->tiles;
  const InverseBand band = {front_tiles < SCREEN_LEAST_TILES ? (Screen){.kernels = crew->kernels}
                                                             : ScreenOfBand(crew, front, begin, end),
                            front,
                            begin,
                            end,
                            far,
                            far < front_tiles,
                            TileRunCreate(crew->scratch, crew->scratch + tiles * TILE, tiles)};
  CrewRun(crew, begin, front->tiles, CopyFactor, &band);
  return band;
}

void TiledInvert(const Crew *crew, const TiledFront *front)
{
  const int32_t width = BandTiles(front->pivot_tiles);
  for (int side = 0; side < front->sides; side++)
    for (int32_t row = front->pivot_tiles; row < front->tiles; row++)
      crew->kernels->mirror(FrontTile(front, side, row, row), FrontTile(front, 1 - side, row, row));
  for (int32_t begin = (front->pivot_tiles - 1) / width * width; begin >= 0; begin -= width) {
    const InverseBand band = BeginBand(crew, front, begin, Min(begin + BAND_TILES, front->tiles), front->tiles);
    CrewRun(crew, band.end, front->tiles, InvertStrips, &band);
    if (band.has_far_terms) SumFarTermsOfTriangle(crew, &band);
    PanelInverseFinishTriangle(&band);
  }
}

InverseBand PanelInverseBegin(const Crew *crew, const TiledFront *panel, int32_t front_tiles)
{
  InverseBand band = BeginBand(crew, panel, 0, panel->pivot_tiles, front_tiles);
  band.has_far_terms = true;
  return band;
}

BandView PanelInverseFactor(const InverseBand *band)
{
  return (BandView){
      {Factor(band, 0, band->end, 0), Factor(band, band->front->sides - 1, band->end, 0)}, 1, band->front->tiles};
}

void PanelInverseFinishStrips(const Crew *crew, const InverseBand *band)
{
  const TiledFront *panel = band->front;
  CrewRun(crew, band->end, panel->tiles, FinishStrips, band);
  for (int side = 0; side < panel->sides; side++)
    memset(panel->panel[side], 0, (size_t)TriangleColumns(band->end) * sizeof(Column));
  SumFarTermsOfTriangle(crew, band);
}

void PanelInverseFinishTriangle(const InverseBand *band)
{
  for (int32_t row = band->end - 1; row >= band->begin; row--) FinishStrip(band, row);
}
