/* Where a rank's entries of the matrix go in its fronts. */
#pragma once

#include "selinv/plan/rank_share.h"

typedef struct {
  int32_t row, column; /* in the front, with row >= column */
} FrontEntry;

/* Entry k has the values from sides x k on, one for each side of the front. */
typedef struct {
  int32_t first, end;
} EntryRange;

static inline EntryRange EntriesOfFront(const SelinvShare *share, int32_t f)
{
  const Front *front = &share->tree.fronts[f];
  const int32_t *start = share->entries.start + LocalRow(share, front->first_pivot);
  return (EntryRange){start[0], start[front->pivots]};
}

/* Returns false when memory runs out. */
bool ListEntries(const SelinvShare *share, FrontEntry *entries);
