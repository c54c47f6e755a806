/* The kernels of block_products.h, written once. The file that includes this one has included a family's vector
 * operations, and defines KERNELS, the name of the table, and REGISTER_LINES, how many lines of a result fit in the
 * registers. */
#pragma once

#include "incomplete/block_products.h"

#define INLINE TARGET static inline __attribute__((always_inline))

INLINE void MultiplyTile(BlockProductKind kind, int first, int lines, int lane, const BlockProduct *product,
                         BlockLine *result)
{
  Vector re[REGISTER_LINES], im[REGISTER_LINES];
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) {
    re[r] = kind == PRODUCT_ASSIGN ? Broadcast(0) : *(const Vector *)(result[first + r].re + lane);
    im[r] = kind == PRODUCT_ASSIGN ? Broadcast(0) : *(const Vector *)(result[first + r].im + lane);
  }
  const BlockLine *left = product->left, *right = product->right, *next = product[1].right;
#pragma GCC unroll 8
  for (int r = 0; r < lines && kind == PRODUCT_SUBTRACT; r++) {
    __builtin_prefetch(product[1].left[first + r].re);
    __builtin_prefetch(product[1].left[first + r].im);
  }
  for (int k = 0; k < product->depth; k++) {
    const Vector x = *(const Vector *)(right[k].re + lane), y = *(const Vector *)(right[k].im + lane);
    __builtin_prefetch(next[k].re);
    __builtin_prefetch(next[k].im);
#pragma GCC unroll 8
    for (int r = 0; r < lines; r++) {
      const int line = kind == PRODUCT_SUBTRACT_TRANSPOSED ? k : first + r;
      const int place = kind == PRODUCT_SUBTRACT_TRANSPOSED ? first + r : k;
      const Vector a = Broadcast(left[line].re[place]), b = Broadcast(left[line].im[place]);
      if (kind == PRODUCT_ASSIGN) {
        re[r] = SubtractProduct(AddProduct(re[r], a, x), b, y);
        im[r] = AddProduct(AddProduct(im[r], a, y), b, x);
      } else {
        re[r] = AddProduct(SubtractProduct(re[r], a, x), b, y);
        im[r] = SubtractProduct(SubtractProduct(im[r], a, y), b, x);
      }
    }
  }
#pragma GCC unroll 8
  for (int r = 0; r < lines; r++) {
    *(Vector *)(result[first + r].re + lane) = re[r];
    *(Vector *)(result[first + r].im + lane) = im[r];
  }
}

INLINE void MultiplyAll(BlockProductKind kind, int lines, const BlockProduct *products, int64_t count,
                        BlockLine *results)
{
  const int rest = lines % REGISTER_LINES;
  for (int64_t p = 0; p < count; p++) {
    const BlockProduct pair[2] = {products[p], products[p + 1 < count ? p + 1 : p]}; /* the second is prefetched */
    BlockLine *result = results + (int64_t)pair->target * lines;
    for (int lane = 0; lane < BLOCK_WIDTH; lane += LANES) {
      for (int first = 0; first < lines - rest; first += REGISTER_LINES)
        MultiplyTile(kind, first, REGISTER_LINES, lane, pair, result);
      if (rest) MultiplyTile(kind, lines - rest, rest, lane, pair, result);
    }
  }
}

/* Each number of lines gets code of its own, so that the result can stay in registers. */
INLINE void MultiplyOfKind(BlockProductKind kind, int lines, const BlockProduct *products, int64_t count,
                           BlockLine *results)
{
  if (lines == 1) MultiplyAll(kind, 1, products, count, results);
  if (lines == 2) MultiplyAll(kind, 2, products, count, results);
  if (lines == 3) MultiplyAll(kind, 3, products, count, results);
  if (lines == 4) MultiplyAll(kind, 4, products, count, results);
  if (lines == 5) MultiplyAll(kind, 5, products, count, results);
  if (lines == 6) MultiplyAll(kind, 6, products, count, results);
  if (lines == 7) MultiplyAll(kind, 7, products, count, results);
  if (lines == 8) MultiplyAll(kind, 8, products, count, results);
}

TARGET static void Multiply(BlockProductKind kind, int lines, const BlockProduct *products, int64_t count,
                            BlockLine *results)
{
  if (kind == PRODUCT_ASSIGN) MultiplyOfKind(PRODUCT_ASSIGN, lines, products, count, results);
  if (kind == PRODUCT_SUBTRACT) MultiplyOfKind(PRODUCT_SUBTRACT, lines, products, count, results);
  if (kind == PRODUCT_SUBTRACT_TRANSPOSED) MultiplyOfKind(PRODUCT_SUBTRACT_TRANSPOSED, lines, products, count, results);
}

TARGET static void Transpose(const BlockLine *block, int lines, int lanes, BlockLine *transpose)
{
  for (int first = 0; first < BLOCK_WIDTH; first += LANES) {
    for (int lane = 0; lane < BLOCK_WIDTH; lane += LANES) {
      Vector re[LANES], im[LANES];
#pragma GCC unroll 8
      for (int r = 0; r < LANES; r++) {
        re[r] = first + r < lines ? *(const Vector *)(block[first + r].re + lane) : Broadcast(0);
        im[r] = first + r < lines ? *(const Vector *)(block[first + r].im + lane) : Broadcast(0);
      }
      TransposeVectors(re);
      TransposeVectors(im);
#pragma GCC unroll 8
      for (int r = 0; r < LANES; r++) {
        if (lane + r >= lanes) break;
        *(Vector *)(transpose[lane + r].re + first) = re[r];
        *(Vector *)(transpose[lane + r].im + first) = im[r];
      }
    }
  }
}

TARGET static double SquaredNorm(const BlockLine *block, int lines)
{
  Vector real = Broadcast(0), imaginary = Broadcast(0);
  for (int r = 0; r < lines; r++) {
    for (int lane = 0; lane < BLOCK_WIDTH; lane += LANES) {
      const Vector re = *(const Vector *)(block[r].re + lane), im = *(const Vector *)(block[r].im + lane);
      real = AddProduct(real, re, re);
      imaginary = AddProduct(imaginary, im, im);
    }
  }
  real += imaginary;
  double sum = 0;
#pragma GCC unroll 8
  for (int lane = 0; lane < LANES; lane++) sum += real[lane];
  return sum;
}

const BlockKernels KERNELS = {Multiply, Transpose, SquaredNorm};
