/* The kernels for a real matrix, on the definitions of kernels_template.h. */
#pragma once

_Static_assert(sizeof(RoughTile) == sizeof(double[TILE][TILE]), "a rough copy must hold a tile's real parts");

INLINE void SubtractRealProducts(Vector sum[TILE], const double *a, const double *b, int lane)
{
  const Vector x = *(const Vector *)(a + lane);
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) sum[j] = SubtractProduct(sum[j], x, Broadcast(b[j]));
}

TARGET static void UpdateReal(Column *c, const Column *a, const Column *b, int depth, int columns)
{
  (void)columns;
  for (int lane = 0; lane < TILE; lane += LANES) {
    Vector sum[TILE];
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) sum[j] = Load(c + j, lane).re;
    for (int k = 0; k < depth; k++) SubtractRealProducts(sum, a[k].re, b[k].re, lane);
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) *(Vector *)(c[j].re + lane) = sum[j];
  }
}

TARGET static TileSize CoarsenReal(RoughTile *rough, const Column *tile, double scale, bool transposed)
{
  (void)transposed;
  Vector largest = Broadcast(0), faults = Broadcast(0); /* a comparison would lose a NaN */
#pragma GCC unroll 8
  for (int j = 0; j < TILE; j++) {
    for (int lane = 0; lane < TILE; lane += LANES) {
      const Vector x = Load(tile + j, lane).re;
      *(Vector *)((double *)rough + j * TILE + lane) = x;
      largest = Larger(largest, (Vector)((Mask)x & INT64_MAX));
      faults += x * 0;
    }
  }
  return SizeOfMagnitude(LargestLane(largest, faults) * scale);
}

TARGET static void UpdateRoughlyReal(Column *c, const RoughTile *a, const RoughTile *b, unsigned straight,
                                     unsigned transposed, double unit)
{
  (void)transposed, (void)unit;
  for (int lane = 0; lane < TILE; lane += LANES) {
    Vector sum[TILE];
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) sum[j] = Load(c + j, lane).re;
    for (unsigned tiles = straight; tiles; tiles &= tiles - 1) {
      const double *left = (const double *)(a + __builtin_ctz(tiles)),
                   *right = (const double *)(b + __builtin_ctz(tiles));
#pragma GCC unroll 8
      for (int k = 0; k < TILE; k++) SubtractRealProducts(sum, left + k * TILE, right + k * TILE, lane);
    }
#pragma GCC unroll 8
    for (int j = 0; j < TILE; j++) *(Vector *)(c[j].re + lane) = sum[j];
  }
}
