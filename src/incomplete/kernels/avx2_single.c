/* The block products in single precision, for x86 CPUs with AVX2 and FMA. */
#include "selinv/kernels/vector_avx2.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx2_single
enum { REGISTER_LINES = 6 };
typedef float Real;
typedef __m256 Numbers;

#define REPEATED(number) _mm256_castpd_ps(_mm256_set1_pd(*(const EightBytes *)(number)))
#define REAL_PARTS(v) _mm256_moveldup_ps(v)
#define IMAGINARY_PARTS(v) _mm256_movehdup_ps(v)
#define SWAPPED(v) _mm256_permute_ps(v, 0xb1)
#define ADD_PRODUCT(sum, a, b) _mm256_fmadd_ps(a, b, sum)

#include "incomplete/kernels/block_products_template.h"
#endif
