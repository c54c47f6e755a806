/* Products of small dense complex blocks, many in one call. */
#pragma once

#include <stdint.h>

enum { BLOCK_WIDTH = 8 };

/* A block is a few consecutive lines. Lanes beyond its width hold zeros. */
typedef struct {
  _Alignas(64) double re[BLOCK_WIDTH];
  double im[BLOCK_WIDTH];
} BlockLine;

/* `right` has `depth` lines. The result is the block number `target`. */
typedef struct {
  const BlockLine *left, *right;
  int32_t target, depth;
} BlockProduct;

typedef enum {
  PRODUCT_ASSIGN,             /* result = left right */
  PRODUCT_SUBTRACT,           /* result -= left right */
  PRODUCT_SUBTRACT_TRANSPOSED /* result -= left^T right */
} BlockProductKind;

typedef struct {
  /* The results are consecutive blocks of `lines` lines each, and overlap no operand. */
  void (*multiply)(BlockProductKind kind, int lines, const BlockProduct *products, int64_t count, BlockLine *results);
  void (*transpose)(const BlockLine *block, int lines, int lanes, BlockLine *transpose);
  double (*squared_norm)(const BlockLine *block, int lines);
} BlockKernels;

extern const BlockKernels block_kernels_portable, block_kernels_avx2, block_kernels_avx512;

/* Real operations of a product of square blocks, unused lanes included. */
static inline double BlockFlops(int size)
{
  return 8.0 * BLOCK_WIDTH * size * size;
}
