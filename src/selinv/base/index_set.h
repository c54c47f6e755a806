/* A set of indices, not negative, that numbers its members in ascending order. Start from zero. Functions that return
 * bool return false when memory runs out. */
#pragma once

#include "selinv/base/index_map.h"

typedef struct {
  int32_t count;
  int32_t *member; /* once the set is closed */
  IndexMap number;
} IndexSet;

bool IndexSetAdd(IndexSet *set, int32_t index);
bool IndexSetClose(IndexSet *set);
void IndexSetDestroy(IndexSet *set);

/* Of a member of a closed set. */
static inline int32_t IndexSetNumber(const IndexSet *set, int32_t index)
{
  return IndexMapPlace(&set->number, index)->value;
}
