/* Numbers pairs of integers in the order in which they are first seen: a hash table. Start from zeros. */
#pragma once

#include <stdint.h>

typedef struct {
  int64_t key[2], number; /* from 1; 0 in a free slot */
} KeySlot;

typedef struct {
  KeySlot *slots;
  int64_t count, capacity;
} KeyIndex;

/* The pair's number from 0, or -1 if it is absent. */
int64_t KeyIndexFind(const KeyIndex *index, int64_t first, int64_t second);

/* The pair's number, which is new if it was absent. -1 when out of memory. */
int64_t KeyIndexAdd(KeyIndex *index, int64_t first, int64_t second);
