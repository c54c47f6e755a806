/* The block products for x86 CPUs with AVX2 and FMA. */
#include "selinv/kernels/vector_avx2.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx2
enum { REGISTER_LINES = 4 };
#include "incomplete/block_products_template.h"
#endif
