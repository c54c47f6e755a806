#include "selinv/base/index_map.h"

#include "selinv/base/allocate.h"

bool IndexMapSet(IndexMap *map, int32_t key, int32_t value)
{
  if (map->count >= map->mask / 2) {
    IndexMap larger = {.mask = map->count ? 2 * map->mask + 1 : 63, .count = map->count};
    if (!ALLOCATE(larger.pairs, (int64_t)larger.mask + 1)) return false;
    for (size_t at = 0; map->count && at <= map->mask; at++)
      if (map->pairs[at].key) *IndexMapPlace(&larger, map->pairs[at].key - 1) = map->pairs[at];
    free(map->pairs);
    *map = larger;
  }
  IndexPair *pair = IndexMapPlace(map, key);
  map->count += !pair->key;
  *pair = (IndexPair){key + 1, value};
  return true;
}

void IndexMapDestroy(IndexMap *map)
{
  free(map->pairs);
  *map = (IndexMap){0};
}
