/* Vectors of doubles on x86 CPUs with AVX-512. A file includes one family. */
#pragma once

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,fma")))
enum { LANES = 8 };
typedef __m512d Vector;

TARGET static inline Vector Broadcast(double x)
{
  return _mm512_set1_pd(x);
}

TARGET static inline Vector AddProduct(Vector sum, Vector a, Vector b)
{
  return _mm512_fmadd_pd(a, b, sum);
}

TARGET static inline Vector SubtractProduct(Vector sum, Vector a, Vector b)
{
  return _mm512_fnmadd_pd(a, b, sum);
}

/* Three rounds of a perfect shuffle, each of which moves one bit from the lane's number to the vector's. */
TARGET static inline __attribute__((always_inline)) void TransposeVectors(Vector x[LANES])
{
  Vector y[LANES], z[LANES];
#pragma GCC unroll 4
  for (int k = 0; k < 4; k++) {
    y[k] = _mm512_unpacklo_pd(x[2 * k], x[2 * k + 1]);
    y[k + 4] = _mm512_unpackhi_pd(x[2 * k], x[2 * k + 1]);
  }
#pragma GCC unroll 4
  for (int k = 0; k < 4; k++) {
    z[k] = _mm512_shuffle_f64x2(y[2 * k], y[2 * k + 1], 0x88);
    z[k + 4] = _mm512_shuffle_f64x2(y[2 * k], y[2 * k + 1], 0xdd);
  }
#pragma GCC unroll 4
  for (int k = 0; k < 4; k++) {
    x[k] = _mm512_shuffle_f64x2(z[2 * k], z[2 * k + 1], 0x88);
    x[k + 4] = _mm512_shuffle_f64x2(z[2 * k], z[2 * k + 1], 0xdd);
  }
}
#endif
