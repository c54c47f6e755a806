#include "core/index_map.h"

PetscErrorCode IndexMapSet(IndexMap *map, int32_t key, int32_t value)
{
  PetscFunctionBeginUser;
  if (map->count >= map->mask / 2) {
    IndexMap larger = {.mask = map->count ? 2 * map->mask + 1 : 255, .count = map->count};
    PetscCall(PetscCalloc1((size_t)larger.mask + 1, &larger.pairs));
    for (size_t at = 0; map->count && at <= map->mask; at++)
      if (map->pairs[at].key) *IndexMapPlace(&larger, map->pairs[at].key - 1) = map->pairs[at];
    PetscCall(PetscFree(map->pairs));
    *map = larger;
  }
  IndexPair *pair = IndexMapPlace(map, key);
  map->count += !pair->key;
  *pair = (IndexPair){key + 1, value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IndexMapDestroy(IndexMap *map)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(map->pairs));
  *map = (IndexMap){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
