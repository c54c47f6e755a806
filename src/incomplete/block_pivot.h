/* The diagonal blocks of the factor. */
#pragma once

#include "incomplete/block_products.h"

#include <stdbool.h>

/* With row exchanges. False if the block is singular or not finite. */
bool BlockInvert(const BlockLine *block, int size, BlockLine *inverse, double *log_abs_determinant);

/* Of a Hermitian block that is not singular. */
int BlockNegativeEigenvalues(const BlockLine *block, int size);
