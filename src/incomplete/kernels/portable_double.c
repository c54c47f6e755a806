/* The block products in double precision, for any CPU. */
#include "selinv/kernels/vector_portable.h"

#define KERNELS block_kernels_portable_double
enum { REGISTER_LINES = 6 };
typedef double Real;
typedef Real Numbers __attribute__((vector_size(16), may_alias));

#define REPEATED(number) ((Numbers){(number)[0], (number)[1]})
#define REAL_PARTS(v) ((Numbers){(v)[0], (v)[0]})
#define IMAGINARY_PARTS(v) ((Numbers){(v)[1], (v)[1]})
#define SWAPPED(v) ((Numbers){(v)[1], (v)[0]})
#define ADD_PRODUCT(sum, a, b) ((sum) + (a) * (b))

#include "incomplete/kernels/block_products_template.h"
