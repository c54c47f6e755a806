#include "selinv/base/index_set.h"

#include "selinv/base/allocate.h"

static int64_t Places(const IndexSet *set)
{
  return set->table ? INT64_C(1) << set->bits : 0;
}

static bool Grow(IndexSet *set)
{
  IndexSet grown = {.count = set->count, .bits = set->table ? set->bits + 1 : 6};
  if (!ALLOCATE(grown.table, INT64_C(1) << grown.bits)) return false;
  for (int64_t k = 0; k < Places(set); k++)
    if (set->table[k].successor) *IndexSetPlace(&grown, set->table[k].successor - 1) = set->table[k];
  free(set->table);
  *set = grown;
  return true;
}

bool IndexSetAdd(IndexSet *set, int32_t index)
{
  if (2 * (int64_t)set->count >= Places(set) && !Grow(set)) return false;
  IndexPlace *place = IndexSetPlace(set, index);
  set->count += !place->successor;
  place->successor = index + 1;
  return true;
}

static int CompareIndices(const void *first, const void *second)
{
  const int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
  return (a > b) - (a < b);
}

bool IndexSetClose(IndexSet *set)
{
  if (!ALLOCATE(set->member, set->count)) return false;
  for (int64_t k = 0, count = 0; k < Places(set); k++)
    if (set->table[k].successor) set->member[count++] = set->table[k].successor - 1;
  qsort(set->member, (size_t)set->count, sizeof *set->member, CompareIndices);
  for (int32_t k = 0; k < set->count; k++) IndexSetPlace(set, set->member[k])->number = k;
  return true;
}

void IndexSetDestroy(IndexSet *set)
{
  free(set->member);
  free(set->table);
  *set = (IndexSet){0};
}
