/* A hash table from indices, not negative, to local numbers. PETSc's is in its private headers. Start from zeros. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  int32_t key, value; /* the key is stored plus one, so that 0 is free */
} IndexPair;

typedef struct {
  IndexPair *pairs;
  uint32_t mask, count;
} IndexMap;

/* Indices are mostly looked up in runs, so four that follow each other share a line of the cache. A search
 * steps over such a run. */
static inline IndexPair *IndexMapPlace(const IndexMap *map, int32_t key)
{
  uint32_t at = ((uint32_t)((uint64_t)(key >> 2) * 0x9e3779b97f4a7c15ULL >> 32) * 4 + (key & 3)) & map->mask;
  while (map->pairs[at].key && map->pairs[at].key != key + 1) at = (at + 5) & map->mask;
  return &map->pairs[at];
}

/* -1 if the key is not there. */
static inline int32_t IndexMapFind(const IndexMap *map, int32_t key)
{
  const IndexPair *pair = map->count ? IndexMapPlace(map, key) : NULL;
  return pair && pair->key ? pair->value : -1;
}

/* False when memory runs out. */
bool IndexMapSet(IndexMap *map, int32_t key, int32_t value);
void IndexMapDestroy(IndexMap *map);
