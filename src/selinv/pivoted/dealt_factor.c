/* Threshold pivoting with 1 x 1 and 2 x 2 pivots on the diagonal. A candidate that finds no stable pivot stays live,
 * and the parent inherits it. */
#include "selinv/pivoted/dealt_steps.h"

#include "selinv/base/team.h"

#include <float.h>

static void UpdateOwnStrips(const void *context, int32_t begin, int32_t end, int thread)
{
  const PivotPanel *panel = context;
  const DealtFront *front = panel->front;
  (void)thread;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t own = begin; own < end; own++) {
      const int32_t row = front->rank + own * front->ranks;
      if (!StripIsLive(front, row)) continue;
      Column *strip = DealtStrip(front, side, row);
      for (int32_t column = 0; column <= row; column++)
        if (StripIsLive(front, column))
          front->kernels->update(strip + column * TILE, panel->scaled + PanelStripStart(panel, side, row),
                                 panel->unscaled + PanelStripStart(panel, front->sides - 1 - side, column),
                                 panel->chosen, front->rows - column * TILE);
    }
  }
}

/* Keeps the eliminated rows of a large front together at its start, so that products skip them as whole strips. That
 * would take messages in a shared front. */
static void CloseGaps(const DealtFront *front, int32_t eliminated, FactorStep *step)
{
  const bool pays = front->ranks == 1 && front->candidates > PANEL_COLUMNS;
  int32_t filler = step->first = pays ? eliminated - step->count : 0;
  for (int k = 0; k < step->count; k++) {
    step->filler[k] = -1;
    if (!pays || step->row[k] < eliminated) continue;
    while (front->live[filler] == 0) filler++;
    step->filler[k] = filler;
    MoveLiveRow(front, filler, step->row[k], step->first);
  }
}

static bool SaveStep(const PivotPanel *panel, int32_t eliminated, Arena *arena, const FactorStep **last)
{
  const DealtFront *front = panel->front;
  FactorStep *step = ArenaTake(arena, sizeof *step + sizeof(Column) * front->sides * OwnStrips(front) * panel->chosen);
  if (!step) return false;
  step->earlier = *last;
  step->count = panel->chosen;
  for (int k = 0; k < step->count; k++) step->row[k] = panel->row[panel->chosen_column[k]];
  Column *saved = step->columns;
  for (int side = 0; side < front->sides; side++)
    for (int32_t strip = front->rank; strip < front->tiles; strip += front->ranks)
      for (int k = 0; k < step->count; k++) *saved++ = *PanelColumn(panel, side, strip, panel->chosen_column[k]);
  CloseGaps(front, eliminated, step);
  *last = step;
  return true;
}

SelinvStatus DealtFactor(const DealtFront *front, Column *scratch, Arena *arena, const FactorStep **last,
                         PivotStatistics *statistics)
{
  const int64_t array = DealtScratchColumns(front) / 3;
  const bool is_root = front->rows == front->candidates;
  PivotPanel panel = {.front = front,
                      .width = PanelWidth(front->candidates),
                      .columns = scratch,
                      .scaled = scratch + array,
                      .unscaled = scratch + 2 * array};
  SelinvStatus status = SELINV_OK;
  double threshold = PIVOT_THRESHOLD;
  int32_t left = front->candidates, cursor = 0, refused = 0;
  *last = NULL;
  for (int64_t tried = 0; left > 0 && (is_root || tried < PIVOT_PASSES * front->candidates); tried += PANEL_WINDOW) {
    if (!PanelFill(&panel, threshold, &cursor)) return SELINV_MPI_FAILED;
    const bool has_all = panel.count == left;
    PanelEliminate(&panel, threshold, statistics);
    left -= panel.chosen;
    if (panel.chosen) {
      TeamRun(front->threads, 0, OwnStrips(front), THREAD_BLOCK_TILES, UpdateOwnStrips, &panel);
      if (status || !SaveStep(&panel, front->candidates - left, arena, last)) status = SELINV_NO_MEMORY;
    }
    refused = panel.chosen ? 0 : refused + PANEL_WINDOW;
    if (left == 0 || (!has_all && refused < left)) continue;
    if (!is_root) break;
    /* A root has no parent to delay to, and takes the best that is left. */
    threshold /= 2;
    refused = 0;
    if (threshold > DBL_EPSILON) continue;
    statistics->failed = true;
    break;
  }
  return status;
}
