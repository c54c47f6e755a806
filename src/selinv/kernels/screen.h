/* Products of tiles, each done only as well as its size calls for. The factor and the inverse decay with distance,
 * for all poles of an insulator and the far poles of a metal. So most products in a large front are either below the
 * error that the caller allows, and are left out, or so small that single precision meets it at twice the rate. */
#pragma once

#include "selinv/base/tuning.h"
#include "selinv/kernels/kernels.h"

#include <string.h>

_Static_assert((int)BAND_TILES <= RUN_TILES && (int)BLOCK_TILES <= RUN_TILES, "a product's tiles must fit a run");

/* One operand of a product is part of L, and has no dimension. The other is measured in `unit`. */
typedef struct {
  const Kernels *kernels;
  bool on;
  double unit;
  int negligible, rough; /* a product of at most the first size is left out, and one up to the second may be rounded */
} Screen;

/* Allows an error of `tolerance` units in each product of two tiles. With no tolerance all products are exact.
 * The rough copy of a real tile loses nothing, and serves every product. */
Screen ScreenCreate(const Kernels *kernels, double tolerance, double unit, bool is_real);

/* That of a tile with this largest entry, if the tile is not part of L, and back to a bound on that entry. */
TileSize ScreenSize(const Screen *screen, double largest);
double ScreenMagnitude(const Screen *screen, TileSize size);

/* Allows the error of one product in each number that is sent. */
Fidelity FidelityCreate(double tolerance, double unit, bool is_real);

/* Adjoining tiles. The copies and sizes exist when the screen is on; RUN_TILES sizes can be read from any of them. */
typedef struct {
  Column *exact;
  RoughTile *rough;
  TileSize *size;
} TileRun;

/* The room for the copies and sizes of `tiles` tiles. */
static inline int64_t RoughColumns(int64_t tiles)
{
  return (int64_t)(((sizeof(RoughTile) + sizeof(TileSize)) * tiles + sizeof(TileSize) * RUN_TILES) / sizeof(Column)) +
         1;
}

static inline TileRun TileRunCreate(Column *exact, Column *room, int64_t tiles)
{
  return (TileRun){exact, (RoughTile *)room, (TileSize *)((RoughTile *)room + tiles)};
}

static inline TileRun TileRunFrom(TileRun run, int64_t first)
{
  return (TileRun){run.exact + first * TILE, run.rough + first, run.size + first};
}

/* Makes the copy and the size of the run's first tile. */
static inline void ScreenTile(const Screen *screen, TileRun run, bool is_factor)
{
  if (screen->on) *run.size = screen->kernels->coarsen(run.rough, run.exact, is_factor ? 1 : 1 / screen->unit, false);
}

/* Some tiles of a row of the inverse. */
typedef struct {
  RoughTile rough[RUN_TILES];
  RowTile tile[RUN_TILES];
  TileSize size[2 * RUN_TILES];
} InverseRow;

static inline void ScreenRowTile(const Screen *screen, InverseRow *row, int k)
{
  if (screen->on)
    row->size[k] =
        screen->kernels->coarsen(&row->rough[k], row->tile[k].tile, 1 / screen->unit, row->tile[k].transposed);
}

void UpdateThroughScreen(const Screen *screen, Column *c, const TileRun *a, const TileRun *b, int depth, int columns);
void AccumulateThroughScreen(const Screen *screen, Column *c, const TileRun *a, const InverseRow *row, int first,
                             int count, int columns, bool fresh);

/* The kernels `update` and `accumulate`, the second on the row's tiles from `first`. */
static inline void ScreenedUpdate(const Screen *screen, Column *c, TileRun a, TileRun b, int depth, int columns)
{
  if (screen->on)
    UpdateThroughScreen(screen, c, &a, &b, depth, columns);
  else
    screen->kernels->update(c, a.exact, b.exact, depth, columns);
}

static inline void ScreenedAccumulate(const Screen *screen, Column *c, TileRun a, const InverseRow *row, int first,
                                      int count, int columns, bool fresh)
{
  if (screen->on)
    AccumulateThroughScreen(screen, c, &a, row, first, count, columns, fresh);
  else
    screen->kernels->accumulate(c, a.exact, row->tile + first, count, columns, fresh);
}
