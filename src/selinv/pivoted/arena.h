/* Memory for a factor whose size is not known in advance. It starts in a borrowed block and grows by chunks, which
 * are kept for the next factorisation. */
#pragma once

#include "selinv/kernels/tile.h"

#include <stddef.h>

typedef struct ArenaChunk ArenaChunk;

typedef struct {
  Column *next, *end;
  ArenaChunk *chunks, *current; /* no current one while the borrowed block is in use */
  int64_t chunk_columns;
} Arena;

/* Forgets all that was taken. */
void ArenaRestart(Arena *arena, Column *borrowed, int64_t columns);
void ArenaDestroy(Arena *arena);

/* Aligned and not initialised, or NULL when memory runs out. */
void *ArenaTake(Arena *arena, size_t bytes);
