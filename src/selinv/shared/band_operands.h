/* A band's strips on their way from their keepers to all ranks of a grid row or column. A tile travels only as exactly
 * as its largest product needs it: in full, as its rough copy, or not at all. */
#pragma once

#include "selinv/shared/shared_band.h"

typedef struct {
  const Screen *screen;
  BandView kept;
  bool is_factor;   /* as for ScreenTile */
  bool by_strip;    /* the tiles of a strip adjoin, and otherwise those of a tile column */
  TileSize partner; /* bounds all that they will be multiplied with, and is the same on all ranks of the grid */
} BandOperands;

/* Collective on the line. Gives its strips, and tells each whether it is needed. */
BandView BandSpread(const SharedBand *band, Line line, const BandOperands *operands);

/* Of the rank's kept strips. */
TileSize LargestKeptSize(const SharedBand *band, const Screen *screen, const BandView *kept);
