#include "selinv/pivoted/arena.h"

#include "selinv/base/allocate.h"

enum { CHUNKS_PER_BORROWED_BLOCK = 4, SMALLEST_CHUNK = 1 << 10 };

struct ArenaChunk {
  ArenaChunk *later;
  int64_t count;
  Column columns[];
};

void ArenaRestart(Arena *arena, Column *borrowed, int64_t columns)
{
  *arena =
      (Arena){borrowed, borrowed + columns, arena->chunks, NULL, columns / CHUNKS_PER_BORROWED_BLOCK + SMALLEST_CHUNK};
}

void ArenaDestroy(Arena *arena)
{
  while (arena->chunks) {
    ArenaChunk *later = arena->chunks->later;
    free(arena->chunks);
    arena->chunks = later;
  }
}

void *ArenaTake(Arena *arena, size_t bytes)
{
  const int64_t wanted = (int64_t)((bytes + sizeof(Column) - 1) / sizeof(Column));
  while (arena->end - arena->next < wanted) {
    ArenaChunk **link = arena->current ? &arena->current->later : &arena->chunks;
    if (!*link) {
      const int64_t count = wanted > arena->chunk_columns ? wanted : arena->chunk_columns;
      *link = AllocateAligned(count + 1, sizeof(Column));
      if (!*link) return NULL;
      (*link)->later = NULL;
      (*link)->count = count;
    }
    arena->current = *link;
    arena->next = arena->current->columns;
    arena->end = arena->next + arena->current->count;
  }
  arena->next += wanted;
  return arena->next - wanted;
}
