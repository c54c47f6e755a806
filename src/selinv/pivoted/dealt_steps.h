/* The partial factorisation and inversion of one dealt front, a panel of pivots at a time. Both are collective on the
 * front's ranks. */
#pragma once

#include "selinv/pivoted/arena.h"
#include "selinv/pivoted/pivot_panel.h"

/* What one panel leaves of the factor. */
typedef struct FactorStep {
  const struct FactorStep *earlier;
  int count;
  int32_t row[PANEL_COLUMNS];
  int32_t filler[PANEL_COLUMNS]; /* the live row that was then moved to each one's place, or -1 */
  int32_t first;                 /* no earlier row was live */
  Column columns[];              /* the panel's chosen columns, by side and own strip */
} FactorStep;

static inline int64_t DealtScratchColumns(const DealtFront *front)
{
  return 3 * (int64_t)front->sides * front->tiles * PanelWidth(front->candidates);
}

/* Eliminates the candidates that make stable pivots, and at a root all of them. SELINV_NO_MEMORY is this rank's alone,
 * and it has still done its part for the others. */
SelinvStatus DealtFactor(const DealtFront *front, Column *scratch, Arena *arena, const FactorStep **last,
                         PivotStatistics *statistics);

/* On entry the front has the inverse on its live rows and zeros elsewhere. On return it has all of it. */
SelinvStatus DealtInvert(const DealtFront *front, Column *scratch, const FactorStep *last);
