/* A set of indices, not negative, that numbers its members in ascending order. Start from zero. Functions that return
 * bool return false when memory runs out. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  int32_t successor, number; /* the member plus one, so that zero is a free place */
} IndexPlace;

typedef struct {
  int32_t count;
  int32_t *member; /* once the set is closed */
  IndexPlace *table;
  int bits; /* of a place in the table */
} IndexSet;

/* Where the index is, or would go. */
static inline IndexPlace *IndexSetPlace(const IndexSet *set, int32_t index)
{
  uint32_t place = (uint32_t)index * UINT32_C(0x9e3779b1) >> (32 - set->bits);
  while (set->table[place].successor && set->table[place].successor != index + 1)
    place = (place + 1) & (UINT32_MAX >> (32 - set->bits));
  return &set->table[place];
}

bool IndexSetAdd(IndexSet *set, int32_t index);
bool IndexSetClose(IndexSet *set);
void IndexSetDestroy(IndexSet *set);

/* Of a member of a closed set. */
static inline int32_t IndexSetNumber(const IndexSet *set, int32_t index)
{
  return IndexSetPlace(set, index)->number;
}
