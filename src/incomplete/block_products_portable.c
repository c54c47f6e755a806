/* The block products for any CPU. */
#include "selinv/kernels/vector_portable.h"

#define KERNELS block_kernels_portable
enum { REGISTER_LINES = 4 };
#include "incomplete/block_products_template.h"
