/* The kernels of block_products.h, written once. The file that includes this one has included a family's vectors. It
 * defines the types Real and Numbers, a vector of complex numbers, the operations on those, KERNELS, the name of the
 * table, and REGISTER_LINES, how many pairs of vectors fit in the registers.
 *
 * A number of the left factor is repeated along a vector and multiplied by the real and the imaginary parts of the
 * right one, in two sums that are joined at the end. That takes one load for two multiplications. */
#pragma once

#include "incomplete/kernels/block_products.h"

#include <string.h>

#define INLINE TARGET static inline __attribute__((always_inline))

typedef double EightBytes __attribute__((may_alias));
enum { LINE_REALS = 2 * BLOCK_WIDTH, VECTOR_REALS = sizeof(Numbers) / sizeof(Real), CACHE_LINE = 64 };
enum { LINE_VECTORS = LINE_REALS / VECTOR_REALS };

typedef union __attribute__((may_alias)) {
  Numbers vector[LINE_VECTORS];
  Real real[LINE_REALS];
} BlockLine;

typedef struct {
  Numbers by_real[REGISTER_LINES], by_imaginary[REGISTER_LINES];
} ProductTile;

INLINE void PrefetchLine(const BlockLine *line)
{
  for (size_t at = 0; at < sizeof *line; at += CACHE_LINE) __builtin_prefetch((const char *)line + at);
}

INLINE void ClearTile(int lines, ProductTile *tile)
{
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) tile->by_real[r] = tile->by_imaginary[r] = (Numbers){0};
}

/* Line r of the tile takes `right` times the number at left + r * step. */
INLINE void AddToTile(int lines, const Real *left, int step, Numbers right, ProductTile *tile)
{
  const Numbers x = REAL_PARTS(right), y = IMAGINARY_PARTS(right);
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) {
    const Numbers number = REPEATED(left + r * step);
    tile->by_real[r] = ADD_PRODUCT(tile->by_real[r], number, x);
    tile->by_imaginary[r] = ADD_PRODUCT(tile->by_imaginary[r], number, y);
  }
}

INLINE Numbers TileLine(const ProductTile *tile, int r)
{
  static const _Alignas(16) Real signs[2] = {-1, 1};
  return ADD_PRODUCT(tile->by_real[r], SWAPPED(tile->by_imaginary[r]), REPEATED(signs));
}

INLINE void ScatterTile(bool subtracts, int first, int lines, int depth, int v, const BlockLine *left,
                        const BlockLine *right, const BlockLine *ahead, BlockLine *result)
{
  ProductTile tile;
  ClearTile(lines, &tile);
#pragma GCC unroll 8
  for (int k = 0; k < depth; k++) {
    if (first == 0 && v == 0) PrefetchLine(ahead + k);
    AddToTile(lines, left[k].real + 2 * first, 2, right[k].vector[v], &tile);
  }
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) {
    const Numbers line = TileLine(&tile, r);
    if (subtracts)
      result[first + r].vector[v] -= line;
    else
      result[first + r].vector[v] = line;
  }
}

INLINE int FirstTileLines(int lines)
{
  return lines <= REGISTER_LINES ? lines : (lines + 1) / 2;
}

INLINE void ScatterLines(bool subtracts, int lines, int depth, const char *left, BlockTerms terms)
{
  const int upper = FirstTileLines(lines);
  for (const BlockTerm *term = terms.term; term < terms.term + terms.count; term++) {
    const BlockLine *right = (const BlockLine *)(term->block + terms.offset);
    const BlockLine *ahead = (const BlockLine *)(term[TERMS_AHEAD].block + terms.offset);
    BlockLine *result = (BlockLine *)(terms.slots + term->slot * terms.stride);
#pragma GCC unroll 1
    for (int v = 0; v < LINE_VECTORS; v++) {
      ScatterTile(subtracts, 0, upper, depth, v, (const BlockLine *)left, right, ahead, result);
      if (upper < lines)
        ScatterTile(subtracts, upper, lines - upper, depth, v, (const BlockLine *)left, right, ahead, result);
    }
  }
}

INLINE void GatherTile(int first, int lines, int v, BlockTerms terms, BlockLine *sum)
{
  ProductTile tile;
  ClearTile(lines, &tile);
  for (const BlockTerm *term = terms.term; term < terms.term + terms.count; term++) {
    const BlockLine *left = (const BlockLine *)(term->block + terms.offset) + first;
    const BlockLine *right = (const BlockLine *)(terms.slots + term->slot * terms.stride);
#pragma GCC unroll 8
    for (int r = 0; r < lines && v == 0; r++)
      PrefetchLine((const BlockLine *)(term[TERMS_AHEAD].block + terms.offset) + first + r);
    for (int k = 0; k < term->depth; k++) AddToTile(lines, left->real + 2 * k, LINE_REALS, right[k].vector[v], &tile);
  }
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) sum[first + r].vector[v] = TileLine(&tile, r);
}

/* Writes `lanes` lines, or subtracts from them. A number in single precision moves as one double. */
INLINE void TransposeBlock(bool subtracts, const BlockLine *block, int lines, int lanes, BlockLine *transpose)
{
  enum { STEP = VECTOR_REALS / 2 };
  for (int lane = 0; lane < lanes; lane += STEP) {
#pragma GCC unroll 4
    for (int first = 0; first < BLOCK_WIDTH; first += STEP) {
      Vector tile[LANES] = {0};
      if (sizeof(Real) == sizeof(float)) {
#pragma GCC unroll 8
        for (int r = 0; r < STEP; r++)
          tile[r] = first + r < lines ? (Vector)block[first + r].vector[lane / STEP] : Broadcast(0);
        TransposeVectors(tile);
      } else {
#pragma GCC unroll 4
        for (int r = 0; r < STEP; r++) {
#pragma GCC unroll 8
          for (int k = 0; k < LANES; k++)
            tile[r][k] = first + k / 2 < lines ? block[first + k / 2].real[2 * (lane + r) + k % 2] : 0;
        }
      }
#pragma GCC unroll 8
      for (int r = 0; r < STEP; r++) {
        if (lane + r >= lanes) break;
        if (subtracts)
          transpose[lane + r].vector[first / STEP] -= (Numbers)tile[r];
        else
          transpose[lane + r].vector[first / STEP] = (Numbers)tile[r];
      }
    }
  }
}

INLINE void GatherLines(int lanes, BlockTerms terms, BlockLine *sum)
{
  const int upper = FirstTileLines(lanes);
#pragma GCC unroll 1
  for (int v = 0; v < LINE_VECTORS; v++) {
    GatherTile(0, upper, v, terms, sum);
    if (upper < lanes) GatherTile(upper, lanes - upper, v, terms, sum);
  }
#pragma GCC unroll 8
  for (int r = lanes; r < BLOCK_WIDTH; r++) sum[r] = (BlockLine){0};
}

/* Each number of lines gets code of its own, so that the sums can stay in registers. */
#define FOR_THIS_MANY(lines, CALL)                                                                                     \
  switch (lines) {                                                                                                     \
  case 1:                                                                                                              \
    CALL(1);                                                                                                           \
    break;                                                                                                             \
  case 2:                                                                                                              \
    CALL(2);                                                                                                           \
    break;                                                                                                             \
  case 3:                                                                                                              \
    CALL(3);                                                                                                           \
    break;                                                                                                             \
  case 4:                                                                                                              \
    CALL(4);                                                                                                           \
    break;                                                                                                             \
  case 5:                                                                                                              \
    CALL(5);                                                                                                           \
    break;                                                                                                             \
  case 6:                                                                                                              \
    CALL(6);                                                                                                           \
    break;                                                                                                             \
  case 7:                                                                                                              \
    CALL(7);                                                                                                           \
    break;                                                                                                             \
  default:                                                                                                             \
    CALL(8);                                                                                                           \
  }

TARGET static void Assign(int lines, int depth, const char *left, const BlockTerms *terms){
#define ASSIGN(LINES) ScatterLines(false, LINES, depth, left, *terms)
    FOR_THIS_MANY(lines, ASSIGN)}

TARGET static void Subtract(int lines, int depth, const char *left, const BlockTerms *terms){
#define SUBTRACT(LINES) ScatterLines(true, LINES, depth, left, *terms)
    FOR_THIS_MANY(lines, SUBTRACT)}

TARGET static void Gather(int lines, int lanes, const BlockTerms *terms, char *result)
{
  BlockLine sum[BLOCK_WIDTH];
#define GATHER(LANES) GatherLines(LANES, *terms, sum)
  FOR_THIS_MANY(lanes, GATHER)
  TransposeBlock(true, sum, BLOCK_WIDTH, lines, (BlockLine *)result);
}

TARGET static void Transpose(const char *blocks, int count, int lines, int lanes, char *transposes)
{
  const BlockLine *block = (const BlockLine *)blocks;
  BlockLine *transpose = (BlockLine *)transposes;
  for (int b = 0; b < count; b++, block += lines, transpose += BLOCK_WIDTH)
    TransposeBlock(false, block, lines, lanes, transpose);
}

TARGET static void SquaredNorms(const char *blocks, int32_t count, int lines, double *squares)
{
  const Numbers *next = (const Numbers *)blocks;
  for (int32_t b = 0; b < count; b++) {
    Numbers sum = {0};
    for (int v = 0; v < lines * LINE_VECTORS; v++, next++) sum = ADD_PRODUCT(sum, *next, *next);
    Real part[VECTOR_REALS];
    memcpy(part, &sum, sizeof sum);
#pragma GCC unroll 4
    for (int half = VECTOR_REALS / 2; half > 0; half /= 2)
      for (int k = 0; k < half; k++) part[k] += part[k + half];
    squares[b] = part[0];
  }
}

const BlockKernels KERNELS = {
    sizeof(Real) == sizeof(float), sizeof(BlockLine), Assign, Subtract, Gather, Transpose, SquaredNorms};
