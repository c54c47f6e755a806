/* The kernels for x86 CPUs with AVX-512, which hold a whole tile in registers. */
#include "selinv/kernels/kernels.h"

#ifdef SELINV_X86
#include "selinv/kernels/vector_avx512.h"

#define KERNELS selinv_avx512_kernels
enum { REGISTER_COLUMNS = 8 };

typedef struct {
  __m512i source;
  __mmask8 used;
} Route;

TARGET static inline Route MakeRoute(uint64_t sources, unsigned used)
{
  return (Route){_mm512_cvtepu8_epi64(_mm_cvtsi64_si128((long long)sources)), (__mmask8)used};
}

TARGET static inline Vector Follow(Route route, const Vector *x)
{
  return _mm512_maskz_permutexvar_pd(route.used, route.source, *x);
}

typedef __m512 Singles;

TARGET static inline Singles Narrow(Vector re, Vector im)
{
  const __m512d low = _mm512_castpd256_pd512(_mm256_castps_pd(_mm512_cvtpd_ps(re)));
  return _mm512_castpd_ps(_mm512_insertf64x4(low, _mm256_castps_pd(_mm512_cvtpd_ps(im)), 1));
}

TARGET static inline Vector RealParts(Singles x)
{
  return _mm512_cvtps_pd(_mm512_castps512_ps256(x));
}

TARGET static inline Vector ImaginaryParts(Singles x)
{
  return _mm512_cvtps_pd(_mm256_castpd_ps(_mm512_extractf64x4_pd(_mm512_castps_pd(x), 1)));
}

TARGET static inline Singles AddScaledSingles(Singles sum, Singles x, float scale)
{
  return _mm512_fmadd_ps(x, _mm512_set1_ps(scale), sum);
}

#include "selinv/kernels/kernels_template.h"
#endif
