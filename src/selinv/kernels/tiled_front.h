/* The blocked factorisation and inversion of one tiled front. */
#pragma once

#include "selinv/base/pivot_statistics.h"
#include "selinv/base/team.h"
#include "selinv/kernels/screen.h"

/* What a matrix allows. See SelinvSetTolerance. */
typedef struct {
  double tolerance;
  double unit;  /* of the matrix's entries */
  bool is_real; /* and not to be inverted */
} Allowance;

/* Who works on a front. */
typedef struct {
  const Kernels *kernels;
  int threads;
  Column *scratch; /* of TiledScratchColumns */
  Allowance allowance;
} Crew;

/* The pivot tiles are taken in bands of equal width. */
static inline int32_t BandTiles(int32_t pivot_tiles)
{
  if (pivot_tiles <= BAND_TILES) return pivot_tiles;
  const int32_t bands = (pivot_tiles + BAND_TILES - 1) / BAND_TILES;
  return (pivot_tiles + bands - 1) / bands;
}

/* A copy of a band, and rough copies of the band and of that copy. */
static inline int64_t TiledScratchColumns(int sides, int32_t pivot_tiles, int32_t tiles)
{
  const int64_t band = (int64_t)sides * BandTiles(pivot_tiles) * tiles;
  return band * TILE + 2 * RoughColumns(band);
}

/* Runs a task on blocks of the strips [begin, end). */
static inline void CrewRun(const Crew *crew, int32_t begin, int32_t end, TeamTask task, const void *context)
{
  TeamRun(crew->threads, begin, end, crew->threads > 1 ? THREAD_BLOCK_TILES : BLOCK_TILES, task, context);
}

static inline Screen FactorScreen(const Crew *crew, int32_t tiles)
{
  if (tiles < SCREEN_LEAST_TILES) return (Screen){.kernels = crew->kernels};
  return ScreenCreate(crew->kernels, crew->allowance.tolerance, crew->allowance.unit, crew->allowance.is_real);
}

/* For numbers of a front of this many tiles, whose error is measured in `unit`. */
static inline Fidelity FrontFidelity(const Crew *crew, int32_t tiles, double unit)
{
  return FidelityCreate(tiles < SCREEN_LEAST_TILES ? 0 : crew->allowance.tolerance, unit, crew->allowance.is_real);
}

/* Among the factored pivot tiles [begin, end). The inverse is measured by it, so a huge diagonal entry keeps its
 * digits. */
double LeastReciprocalPivot(const TiledFront *front, int32_t begin, int32_t end);

/* Turns the panel into the factor, subtracts its product from the update, and records the pivots. A zero pivot is not
 * an error here: it spreads as infinity or NaN. */
void TiledFactor(const Crew *crew, const TiledFront *front, PivotStatistics *statistics);

/* Turns the panel from the factor into the inverse. The update holds the inverse on the boundary. */
void TiledInvert(const Crew *crew, const TiledFront *front);

/* The rest serves a shared front, whose ranks each have a panel of one band and no update. */

/* Some strips of a band. */
typedef struct {
  TileRun side[2];
  int64_t strip_step, tile_step;
} BandView;

static inline TileRun ViewTile(const BandView *view, int side, int32_t strip, int32_t tile)
{
  return TileRunFrom(view->side[side], strip * view->strip_step + tile * view->tile_step);
}

/* The strips below the triangle, as L and as L D. */
typedef struct {
  Screen screen;
  BandView scaled, unscaled;
} PanelFactor;

PanelFactor TiledFactorPanel(const Crew *crew, const TiledFront *panel, int32_t front_tiles,
                             PivotStatistics *statistics);

typedef struct {
  Screen screen;
  const TiledFront *front;
  int32_t begin, end; /* its tile columns */
  int32_t far;        /* the terms from this tile on are summed first, in blocks that fit the cache */
  bool has_far_terms;
  TileRun factor; /* a copy of the band by side and tile column, transposed except on the diagonal */
} InverseBand;

/* Copies the factor aside, where its strips can be viewed. The caller then replaces the strips below the triangle with
 * their transposed sums over all later tiles. The second step finishes those strips, and leaves their terms in the
 * triangle. The caller adds the terms of other ranks' strips, and the third step finishes the triangle. */
InverseBand PanelInverseBegin(const Crew *crew, const TiledFront *panel, int32_t front_tiles);
BandView PanelInverseFactor(const InverseBand *band);
void PanelInverseFinishStrips(const Crew *crew, const InverseBand *band);
void PanelInverseFinishTriangle(const InverseBand *band);
