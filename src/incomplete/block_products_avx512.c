/* The block products for x86 CPUs with AVX-512. */
#include "selinv/kernels/vector_avx512.h"

#ifdef __x86_64__
#define KERNELS block_kernels_avx512
enum { REGISTER_LINES = 8 };
#include "incomplete/block_products_template.h"
#endif
