#include "selinv/base/index_set.h"

#include "selinv/base/allocate.h"

bool IndexSetAdd(IndexSet *set, int32_t index)
{
  if (!IndexMapSet(&set->number, index, 0)) return false;
  set->count = (int32_t)set->number.count;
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
  for (int64_t k = 0, count = 0; count < set->count; k++)
    if (set->number.pairs[k].key) set->member[count++] = set->number.pairs[k].key - 1;
  qsort(set->member, (size_t)set->count, sizeof *set->member, CompareIndices);
  for (int32_t k = 0; k < set->count; k++) IndexMapPlace(&set->number, set->member[k])->value = k;
  return true;
}

void IndexSetDestroy(IndexSet *set)
{
  free(set->member);
  IndexMapDestroy(&set->number);
  *set = (IndexSet){0};
}
