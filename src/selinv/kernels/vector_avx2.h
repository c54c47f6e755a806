/* Vectors of doubles on x86 CPUs with AVX2 and FMA. A file includes one family. */
#pragma once

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
enum { LANES = 4 };
typedef __m256d Vector;

TARGET static inline Vector Broadcast(double x)
{
  return _mm256_set1_pd(x);
}

TARGET static inline Vector AddProduct(Vector sum, Vector a, Vector b)
{
  return _mm256_fmadd_pd(a, b, sum);
}

TARGET static inline Vector SubtractProduct(Vector sum, Vector a, Vector b)
{
  return _mm256_fnmadd_pd(a, b, sum);
}

TARGET static inline void TransposeVectors(Vector x[LANES])
{
  const Vector even01 = _mm256_unpacklo_pd(x[0], x[1]), odd01 = _mm256_unpackhi_pd(x[0], x[1]);
  const Vector even23 = _mm256_unpacklo_pd(x[2], x[3]), odd23 = _mm256_unpackhi_pd(x[2], x[3]);
  x[0] = _mm256_permute2f128_pd(even01, even23, 0x20);
  x[1] = _mm256_permute2f128_pd(odd01, odd23, 0x20);
  x[2] = _mm256_permute2f128_pd(even01, even23, 0x31);
  x[3] = _mm256_permute2f128_pd(odd01, odd23, 0x31);
}
#endif
