/* The kernels for x86 CPUs with AVX2 and FMA. */
#include "selinv/kernels/kernels.h"

#ifdef SELINV_X86
#include <immintrin.h>

#define KERNELS selinv_avx2_kernels
#define TARGET __attribute__((target("avx2,fma")))
enum { LANES = 4, REGISTER_COLUMNS = 4 };
typedef __m256d Vector;

typedef struct {
  __m256i halves, used; /* AVX2 permutes by a variable only in 32-bit lanes */
} Route;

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

TARGET static inline Route MakeRoute(uint64_t sources, unsigned used)
{
  const __m256i low = _mm256_cvtepu8_epi64(_mm_cvtsi64_si128(2 * (long long)sources));
  const __m256i high = _mm256_slli_epi64(_mm256_add_epi64(low, _mm256_set1_epi64x(1)), 32);
  const __m256i bits = _mm256_setr_epi64x(1, 2, 4, 8);
  return (Route){low | high, _mm256_cmpeq_epi64(_mm256_set1_epi64x(used) & bits, bits)};
}

TARGET static inline Vector Follow(Route route, const Vector *x)
{
  return _mm256_castsi256_pd(_mm256_permutevar8x32_epi32(_mm256_castpd_si256(*x), route.halves) & route.used);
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

#include "selinv/kernels/kernels_template.h"
#endif
