/* The kernels for x86 CPUs with AVX-512, which hold a whole tile in registers. */
#include "selinv/kernels/kernels.h"

#ifdef SELINV_X86
#include "selinv/kernels/vector_avx512.h"

#define KERNELS selinv_avx512_kernels
#define SCREENED_KERNELS "selinv/kernels/screened_avx512.h"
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

#include "selinv/kernels/kernels_template.h"
#endif
