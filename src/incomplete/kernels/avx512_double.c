/* The block products in double precision, for x86 CPUs with AVX-512. */
#include "selinv/kernels/vector_avx512.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx512_double
enum { REGISTER_LINES = 8 };
typedef double Real;
typedef __m512d Numbers;

#define REPEATED(number) _mm512_castps_pd(_mm512_broadcast_f32x4(*(const __m128 *)(number)))
#define REAL_PARTS(v) _mm512_movedup_pd(v)
#define IMAGINARY_PARTS(v) _mm512_permute_pd(v, 0xff)
#define SWAPPED(v) _mm512_permute_pd(v, 0x55)
#define ADD_PRODUCT(sum, a, b) _mm512_fmadd_pd(a, b, sum)

#include "incomplete/kernels/block_products_template.h"
#endif
