/* The choice of pivots among a few columns of a front. Every rank of the front has those columns whole, and comes to
 * the same choice by the same arithmetic. */
#pragma once

#include "selinv/base/pivot_statistics.h"
#include "selinv/base/tuning.h"
#include "selinv/pivoted/dealt_front.h"

/* The three arrays each have `width` Columns for every strip and side. */
typedef struct {
  const DealtFront *front;
  int width, count;
  int32_t row[PANEL_COLUMNS]; /* of the front, for each column */
  int chosen, chosen_column[PANEL_COLUMNS];

  /* With K the chosen rows and R the live ones, column k of K ends as F_RK F_KK^-1 on R, and as -F_KK^-1 on K. */
  Column *columns;
  /* By strip, in the order of choice: the columns of L, and of L D. */
  Column *scaled, *unscaled;
} PivotPanel;

static inline int PanelWidth(int32_t candidates)
{
  return Min(PANEL_COLUMNS, TileCount(candidates) * TILE);
}

static inline Column *PanelColumn(const PivotPanel *panel, int side, int32_t strip, int column)
{
  const int64_t tile_column = column / TILE * panel->front->sides + side;
  return panel->columns + (tile_column * panel->front->tiles + strip) * TILE + column % TILE;
}

static inline int64_t PanelStripStart(const PivotPanel *panel, int side, int32_t strip)
{
  return ((int64_t)side * panel->front->tiles + strip) * panel->width;
}

/* Takes the next live candidates from *cursor on, round the end, and the best partners of those that are poor pivots
 * alone. Collective; returns false if MPI fails. */
bool PanelFill(PivotPanel *panel, double threshold, int32_t *cursor);

/* Eliminates, within the panel, every 1 x 1 and 2 x 2 pivot whose multipliers are at most 1 / threshold, and marks
 * its rows. A column that is zero or not finite is dropped, and recorded as a failure. */
void PanelEliminate(PivotPanel *panel, double threshold, PivotStatistics *statistics);
