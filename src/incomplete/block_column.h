/* A column of blocks: one piece of memory, which can be sent as it is. It holds the factor, and later the inverse.
 *
 * Every block is stored transposed, as one line for each of the column's own rows. An unsymmetric matrix has two sides:
 * the second holds the same for the transposed matrix, and follows the first in every block. */
#pragma once

#include "incomplete/incomplete.h"

/* A block below the diagonal. The product of two of them, in one column, is at most the product of their scores. */
typedef struct {
  double score;
  double magnitude; /* the block's norm */
  double weight;
  BlockName name;
  int32_t block; /* the local number on the rank that holds this copy */
} Coupling;

typedef struct {
  _Alignas(64) int32_t id;
  int32_t size, sides, count;
  double total_score;
  Coupling coupling[]; /* by falling score */
} BlockColumn;

/* Places of the two diagonal blocks. The inverse of the pivot becomes the diagonal block of the inverse. */
enum { PIVOT_BLOCK = -2, INVERSE_BLOCK = -1 };

static inline size_t ColumnHeaderLines(int32_t count)
{
  return (sizeof(BlockColumn) + count * sizeof(Coupling) + sizeof(BlockLine) - 1) / sizeof(BlockLine);
}

static inline size_t ColumnLines(int32_t size, int32_t sides, int32_t count)
{
  return ColumnHeaderLines(count) + (size_t)(count - PIVOT_BLOCK) * sides * size;
}

static inline BlockLine *ColumnBlock(const BlockColumn *column, int32_t place, int side)
{
  return (BlockLine *)column + ColumnHeaderLines(column->count) +
         ((size_t)(place - PIVOT_BLOCK) * column->sides + side) * column->size;
}
