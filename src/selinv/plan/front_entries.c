/* The places are listed once, so that no pole has to search for them. */
#include "selinv/plan/front_entries.h"

#include "selinv/base/allocate.h"

static void ListFront(const SelinvShare *share, const Front *front, int32_t *front_row, FrontEntry *entries)
{
  const int32_t first = LocalRow(share, front->first_pivot), *start = share->entries.start + first;
  const int32_t *boundary = share->tree.boundary + front->boundary_start;
  for (int32_t k = 0; k < front->pivots; k++) front_row[first + k] = k;
  for (int32_t k = 0; k < front->boundary; k++)
    front_row[LocalRow(share, boundary[k])] = front->pivots + PivotPadding(front) + k;
  for (int32_t column = 0; column < front->pivots; column++)
    for (int32_t k = start[column]; k < start[column + 1]; k++)
      entries[k] = (FrontEntry){front_row[share->entries.other[k]], column};
}

bool ListEntries(const SelinvShare *share, FrontEntry *entries)
{
  int32_t *front_row;
  if (!ALLOCATE(front_row, share->entries.rows)) return false;
  for (int32_t f = 0; f < share->tree.front_count; f++)
    if (WorksOn(share, f)) ListFront(share, &share->tree.fronts[f], front_row, entries);
  free(front_row);
  return true;
}
