/* One band of pivots of a shared front. Every rank of the grid has the band's triangle. Each strip below it is treated
 * by its keeper: the rank with the diagonal tile of that strip, and so the only one in both the grid row and the grid
 * column that use it. */
#pragma once

#include "selinv/plan/band_space.h"
#include "selinv/shared/cyclic_front.h"

enum { COLUMN_DOUBLES = 2 * TILE, TILE_DOUBLES = TILE * COLUMN_DOUBLES };

/* The strips that match the rank's own strips, or its own tile columns, and the ranks that have the same. */
typedef struct {
  MPI_Comm comm;
  int ranks, own;
  int32_t count;
  BandStrip *strip; /* ascending */
  int *kept;        /* by rank */
  Column *operands; /* room for all of them, with rough copies */
  Column *parcels;
} BandLine;

typedef struct {
  Selinv *selinv;
  const CyclicFront *front;
  MPI_Comm all;
  Crew crew;          /* with scratch for `panel` */
  int32_t begin, end; /* the band's tile columns */
  TiledFront panel;   /* the triangle, and the strips that the rank keeps */
  BandLine line[LINES];
  Column *sums, *messages; /* the second covers the parcels of both lines */

  const StripStart *starts;         /* of the strips along the row */
  int32_t passed, columns_in_panel; /* own tile columns up to the band's end, and pivots after it */
} SharedBand;

SharedBand SharedBandAt(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, int32_t begin);

/* The front's tile in strip k of the row and strip c of the column. */
static inline Column *BandTile(const SharedBand *band, int side, int32_t k, int32_t c)
{
  if (c < band->columns_in_panel) return band->front->panel[side] + band->starts[k].panel + TILE * (band->passed + c);
  return band->front->update[side] + band->starts[k].update + TILE * (c - band->columns_in_panel);
}

static inline int32_t KeptStrips(const SharedBand *band)
{
  return band->panel.tiles - band->panel.pivot_tiles;
}

static inline Column *KeptStrip(const SharedBand *band, int side, int32_t k)
{
  return PanelStrip(&band->panel, side, band->panel.pivot_tiles + k);
}

static inline void BandCopyTiles(const SharedBand *band, Column *in_front, Column *aside, int32_t tiles,
                                 bool from_front)
{
  band->crew.kernels->copy(from_front ? aside : in_front, from_front ? in_front : aside, tiles * TILE);
}
