/* The block products in single precision, for x86 CPUs with AVX-512. */
#include "selinv/kernels/vector_avx512.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx512_single
enum { REGISTER_LINES = 8 };
typedef float Real;
typedef __m512 Numbers;

#define REPEATED(number) _mm512_castpd_ps(_mm512_set1_pd(*(const EightBytes *)(number)))
#define REAL_PARTS(v) _mm512_moveldup_ps(v)
#define IMAGINARY_PARTS(v) _mm512_movehdup_ps(v)
#define SWAPPED(v) _mm512_permute_ps(v, 0xb1)
#define ADD_PRODUCT(sum, a, b) _mm512_fmadd_ps(a, b, sum)

#include "incomplete/kernels/block_products_template.h"
#endif
