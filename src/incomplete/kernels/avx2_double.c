/* The block products in double precision, for x86 CPUs with AVX2 and FMA. */
#include "selinv/kernels/vector_avx2.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx2_double
enum { REGISTER_LINES = 6 };
typedef double Real;
typedef __m256d Numbers;

#define REPEATED(number) _mm256_broadcast_pd((const __m128d *)(number))
#define REAL_PARTS(v) _mm256_movedup_pd(v)
#define IMAGINARY_PARTS(v) _mm256_permute_pd(v, 0xf)
#define SWAPPED(v) _mm256_permute_pd(v, 0x5)
#define ADD_PRODUCT(sum, a, b) _mm256_fmadd_pd(a, b, sum)

#include "incomplete/kernels/block_products_template.h"
#endif
