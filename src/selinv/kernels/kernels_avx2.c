/* The kernels for x86 CPUs with AVX2 and FMA. */
#include "selinv/kernels/kernels.h"

#ifdef SELINV_X86
#include "selinv/kernels/vector_avx2.h"

#define KERNELS selinv_avx2_kernels
#define SCREENED_KERNELS "selinv/kernels/rough_template.h"
enum { REGISTER_COLUMNS = 4 };

typedef struct {
  __m256i halves, used; /* AVX2 permutes by a variable only in 32-bit lanes */
} Route;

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

typedef __m256 Singles;

TARGET static inline Singles Narrow(Vector re, Vector im)
{
  return _mm256_set_m128(_mm256_cvtpd_ps(im), _mm256_cvtpd_ps(re));
}

TARGET static inline Vector RealParts(Singles x)
{
  return _mm256_cvtps_pd(_mm256_castps256_ps128(x));
}

TARGET static inline Vector ImaginaryParts(Singles x)
{
  return _mm256_cvtps_pd(_mm256_extractf128_ps(x, 1));
}

TARGET static inline Singles AddScaledSingles(Singles sum, Singles x, float scale)
{
  return _mm256_fmadd_ps(x, _mm256_set1_ps(scale), sum);
}

#include "selinv/kernels/kernels_template.h"
#endif
