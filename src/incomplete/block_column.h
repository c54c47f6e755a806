/* A column of blocks: one piece of memory without pointers. It holds the factor, and later the inverse.
 *
 * Every block is stored transposed, as one line for each of the column's own rows. An unsymmetric matrix has two sides:
 * the second holds the same for the transposed matrix, and follows the first in every block. */
#pragma once

#include "incomplete/incomplete.h"

/* A block below the diagonal. The product of two of them, in one column, is at most the product of their scores. */
typedef struct {
  uint32_t score; /* the upper half of a double whose lower half is zero */
  int32_t block;  /* the local number on the rank that holds this copy */
} Coupling;

/* The couplings are followed by the blocks' norms, and then by the blocks. */
typedef struct {
  BlockName name;
  int32_t count;
  uint32_t block_bytes; /* with all sides */
  double total_score;   /* of all its blocks, whichever this copy has, and of its rounding errors */
  Coupling coupling[];  /* by falling score */
} BlockColumn;

enum { COLUMN_ALIGNMENT = 64 };

/* Places of the two diagonal blocks. The inverse of the pivot becomes the diagonal block of the inverse. */
enum { PIVOT_BLOCK = -2, INVERSE_BLOCK = -1 };

static inline double CouplingScore(Coupling coupling)
{
  const uint64_t bits = (uint64_t)coupling.score << 32;
  double score;
  memcpy(&score, &bits, sizeof score);
  return score;
}

static inline double *ColumnNorms(const BlockColumn *column)
{
  return (double *)(column->coupling + column->count);
}

static inline size_t ColumnAligned(size_t bytes)
{
  return (bytes + COLUMN_ALIGNMENT - 1) / COLUMN_ALIGNMENT * COLUMN_ALIGNMENT;
}

static inline size_t ColumnHeaderBytes(int32_t count)
{
  return ColumnAligned(sizeof(BlockColumn) + count * (sizeof(Coupling) + sizeof(double)));
}

static inline size_t ColumnBytes(int32_t count, size_t block_bytes)
{
  return ColumnHeaderBytes(count) + (size_t)(count - PIVOT_BLOCK) * block_bytes;
}

static inline char *ColumnBlock(const BlockColumn *column, int32_t place)
{
  return (char *)column + ColumnHeaderBytes(column->count) + (size_t)(place - PIVOT_BLOCK) * column->block_bytes;
}
