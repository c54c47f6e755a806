/* One band of pivots of a shared front, and its travels over the grid. As in ScaLAPACK, the grid column that holds the
 * band treats it and broadcasts it along the grid's rows. Each grid column then gathers the strips that match its own
 * tile columns, so that every rank has both operands for each of its tiles. Sums travel the same ways back. */
#pragma once

#include "selinv/shared/cyclic_front.h"

typedef struct {
  Selinv *selinv;
  const CyclicFront *front;
  const ProcessGrid *grid;
  Crew crew;                   /* with scratch for `panel` */
  int32_t begin, end;          /* the band's tile columns */
  int32_t first_strip, strips; /* the rank's strips below the band */
  int holder;                  /* the grid column that has the band */
  TiledFront panel;            /* the band's whole triangle, and those strips */

  int32_t columns;       /* the rank's tile columns right of the band */
  const int32_t *column; /* their numbers */
  const int32_t *place;  /* and their places in `gathered` */
  Column *gathered;      /* for each, by side, a strip as wide as the band */
  Column *spare;         /* as large again, and room for rough copies */
} SharedBand;

SharedBand SharedBandAt(const Worker *worker, const CyclicFront *front, const ProcessGrid *grid, int32_t begin);

static inline bool HoldsBand(const SharedBand *band)
{
  return band->holder == band->front->cyclic.pivots.own;
}

static inline int32_t BandStrip(const SharedBand *band, int32_t k)
{
  return band->first_strip + k * band->front->cyclic.rows.processes;
}

/* Strip k below the band, in the panel. */
static inline Column *BandPanelStrip(const SharedBand *band, int side, int32_t k)
{
  return PanelStrip(&band->panel, side, band->panel.pivot_tiles + k);
}

static inline int64_t GatheredTile(const SharedBand *band, int side, int32_t k)
{
  return ((int64_t)band->place[k] * band->panel.sides + side) * band->panel.pivot_tiles;
}

/* On the holder: fill the panel from the front, sum its triangle over the grid column, and put it back. */
void BandLoad(const SharedBand *band);
void BandSumTriangle(const SharedBand *band);
void BandStore(const SharedBand *band);

/* On the whole grid. The first gives every grid column the holder's panel, and the second fills `gathered` from the
 * panels' strips. The third adds `gathered` to the panels' strips, and sums those on the holder. */
void BandBroadcast(const SharedBand *band);
void BandGather(const SharedBand *band);
void BandReduce(const SharedBand *band);
