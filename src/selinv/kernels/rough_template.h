/* The kernels in single precision. Beside what kernels_template.h asks for, the file that includes this one defines:
 *   Singles                   2 x LANES floats: the real parts of a Vector's rows, and then their imaginary parts
 *   Narrow, RealParts, ImaginaryParts, AddScaledSingles */
#pragma once

#define UpdateScreened Update
#define AccumulateScreened Accumulate

TARGET static TileSize Coarsen(RoughTile *rough, const Column *tile, double scale, bool transposed)
{
  (void)transposed;
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) {
    for (int lane = 0; lane < TILE; lane += LANES) {
      const Complexes x = Load(tile + j, lane);
      *(Singles *)(rough->column[j] + 2 * lane) = Narrow(x.re * scale, x.im * scale);
    }
  }
  /* Positive floating-point numbers compare as their bits do, and NaN comes last. */
  typedef int32_t Bits __attribute__((may_alias));
  const Bits *bits = (const Bits *)rough;
  int32_t largest = 0;
  for (int k = 0; k < 2 * TILE * TILE; k++) largest = (bits[k] & INT32_MAX) > largest ? bits[k] & INT32_MAX : largest;
  return SizeOfBits(largest);
}

/* The products of a's columns with the real parts of b, and with its imaginary parts. */
typedef struct {
  Singles by_real[REGISTER_COLUMNS], by_imaginary[REGISTER_COLUMNS];
} RoughSums;

INLINE void AddRoughProducts(RoughSums *sums, const RoughTile *a, const RoughTile *b, unsigned tiles, bool transposed,
                             int lane, int first)
{
  for (; tiles; tiles &= tiles - 1) {
    const RoughTile *left = a + __builtin_ctz(tiles), *right = b + __builtin_ctz(tiles);
#pragma GCC unroll 8
    for (int k = 0; k < TILE; k++) {
      const Singles x = *(const Singles *)(left->column[k] + 2 * lane);
#pragma GCC unroll 8
      for (int j = 0; j < REGISTER_COLUMNS; j++) {
        const int row = transposed ? k : first + j;
        const float *y = right->column[transposed ? first + j : k] + row / LANES * LANES + row;
        sums->by_real[j] = AddScaledSingles(sums->by_real[j], x, y[0]);
        sums->by_imaginary[j] = AddScaledSingles(sums->by_imaginary[j], x, y[LANES]);
      }
    }
  }
}

TARGET static void UpdateRoughly(Column *c, const RoughTile *a, const RoughTile *b, unsigned straight,
                                 unsigned transposed, double unit)
{
  const Vector scale = Broadcast(unit);
  for (int lane = 0; lane < TILE; lane += LANES) {
#pragma GCC unroll 2
    for (int first = 0; first < TILE; first += REGISTER_COLUMNS) {
      RoughSums sums;
#pragma GCC unroll 8
      for (int j = 0; j < REGISTER_COLUMNS; j++) sums.by_real[j] = sums.by_imaginary[j] = (Singles){0};
      AddRoughProducts(&sums, a, b, straight, false, lane, first);
      AddRoughProducts(&sums, a, b, transposed, true, lane, first);
#pragma GCC unroll 8
      for (int j = 0; j < REGISTER_COLUMNS; j++) {
        const Complexes old = Load(c + first + j, lane);
        const Vector re = RealParts(sums.by_real[j]) - ImaginaryParts(sums.by_imaginary[j]);
        const Vector im = ImaginaryParts(sums.by_real[j]) + RealParts(sums.by_imaginary[j]);
        Store(c + first + j, lane, (Complexes){SubtractProduct(old.re, re, scale), SubtractProduct(old.im, im, scale)});
      }
    }
  }
}
