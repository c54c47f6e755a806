/* Where the entries of the matrix go in a rank's fronts. */
#pragma once

#include "selinv/plan/memory_plan.h"

/* An entry of a front's pivot columns that is in the pattern. */
typedef struct {
  int64_t index[2];    /* in the value arrays, of (row, column) and of (column, row) */
  int32_t row, column; /* in the front, with row >= column */
} FrontEntry;

/* Returns false when memory runs out. */
bool ListEntries(const MemoryPlan *plan, FrontEntry *entries);
