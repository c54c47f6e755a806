/* Products of small dense complex blocks, many in one call, in single or double precision.
 *
 * A block is a few consecutive lines. A line is aligned, and has BLOCK_WIDTH lanes of one complex number each; those
 * beyond the block's width hold zeros. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { BLOCK_WIDTH = 8 };

/* A list of terms is followed by this many more, whose blocks are only prefetched. */
enum { TERMS_AHEAD = 2 };

typedef struct {
  const char *block;
  int32_t slot, depth; /* the depth is for `gather` alone */
} BlockTerm;

/* Term t pairs the block at term[t].block + offset with the one at slots + term[t].slot * stride. */
typedef struct {
  const BlockTerm *term;
  int32_t count;
  size_t offset;
  char *slots;
  size_t stride;
} BlockTerms;

typedef struct {
  bool is_single;
  size_t line_bytes;

  /* For each term, slot = left^T block, or slot -= left^T block. The slots have `lines` lines, and the others `depth`.
   */
  void (*assign)(int lines, int depth, const char *left, const BlockTerms *terms);
  void (*subtract)(int lines, int depth, const char *left, const BlockTerms *terms);

  /* result -= (the sum of block slot)^T. The blocks have `lanes` lines, and the result `lines`. */
  void (*gather)(int lines, int lanes, const BlockTerms *terms, char *result);

  /* Both take `count` consecutive blocks. A transpose has `lanes` lines, and starts every BLOCK_WIDTH lines. */
  void (*transpose)(const char *blocks, int count, int lines, int lanes, char *transposes);
  void (*squared_norms)(const char *blocks, int32_t count, int lines, double *squares);
} BlockKernels;

extern const BlockKernels block_kernels_portable_single, block_kernels_avx2_single, block_kernels_avx512_single;
extern const BlockKernels block_kernels_portable_double, block_kernels_avx2_double, block_kernels_avx512_double;

/* Real operations of a product of square blocks, unused lanes included. */
static inline double BlockFlops(int size)
{
  return 8.0 * BLOCK_WIDTH * size * size;
}
