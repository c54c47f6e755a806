/* Lists where each entry of the matrix goes in the rank's fronts, so that no pole has to search for it. */
#include "selinv/plan/front_entries.h"
#include "selinv/base/allocate.h"

/* `front_row` is negative for the rows eliminated earlier. */
static void ListFront(const MemoryPlan *plan, int32_t f, int32_t *front_row, FrontEntry *entry)
{
  const SelinvAnalysis *analysis = plan->analysis;
  const SelinvPattern *pattern = &analysis->pattern;
  const Front *front = &analysis->fronts[f];
  const int32_t *pivot = analysis->row_at + front->first_pivot, *boundary = analysis->boundary + front->boundary_start;
  const int32_t boundary_row = front->pivots + PivotPadding(front);
  for (int32_t k = 0; k < front->pivots; k++) front_row[pivot[k]] = k;
  for (int32_t k = 0; k < front->boundary; k++) front_row[analysis->row_at[boundary[k]]] = boundary_row + k;
  for (int32_t k = 0; k < front->pivots; k++) {
    for (int64_t upper = pattern->row_start[pivot[k]]; upper < pattern->row_start[pivot[k] + 1]; upper++) {
      const int32_t other = pattern->column[upper];
      if (front_row[other] >= 0)
        *entry++ = (FrontEntry){{SelinvPatternFind(pattern, other, pivot[k]), upper}, front_row[other], k};
    }
    front_row[pivot[k]] = -1;
  }
}

bool ListEntries(const MemoryPlan *plan, FrontEntry *entries)
{
  const SelinvAnalysis *analysis = plan->analysis;
  int32_t *front_row;
  if (!ALLOCATE(front_row, analysis->pattern.n)) return false;
  for (int32_t f = 0; f < analysis->front_count; f++) {
    const Front *front = &analysis->fronts[f];
    if (plan->placements[f].tier != TIER_ELSEWHERE)
      ListFront(plan, f, front_row, entries + plan->placements[f].first_entry);
    else
      for (int32_t k = 0; k < front->pivots; k++) front_row[analysis->row_at[front->first_pivot + k]] = -1;
  }
  free(front_row);
  return true;
}
