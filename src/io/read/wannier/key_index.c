#include "io/read/wannier/key_index.h"

#include "core/hash.h"

#include <stdlib.h>

static KeySlot *Probe(const KeyIndex *index, int64_t first, int64_t second)
{
  for (uint64_t place = HashMix(HashScramble((uint64_t)first), (uint64_t)second);; place++) {
    KeySlot *slot = &index->slots[place & (uint64_t)(index->capacity - 1)];
    if (!slot->number || (slot->key[0] == first && slot->key[1] == second)) return slot;
  }
}

int64_t KeyIndexFind(const KeyIndex *index, int64_t first, int64_t second)
{
  return index->count ? Probe(index, first, second)->number - 1 : -1;
}

int64_t KeyIndexAdd(KeyIndex *index, int64_t first, int64_t second)
{
  if (3 * index->count >= 2 * index->capacity) {
    KeyIndex grown = {.count = index->count, .capacity = index->capacity ? 2 * index->capacity : 64};
    if (!(grown.slots = calloc((size_t)grown.capacity, sizeof *grown.slots))) return -1;
    for (int64_t i = 0; i < index->capacity; i++)
      if (index->slots[i].number) *Probe(&grown, index->slots[i].key[0], index->slots[i].key[1]) = index->slots[i];
    free(index->slots);
    *index = grown;
  }
  KeySlot *slot = Probe(index, first, second);
  if (!slot->number) *slot = (KeySlot){{first, second}, ++index->count};
  return slot->number - 1;
}
