/* The diagonal blocks of the factor. They are worked on in double precision, whatever they are stored in. */
#pragma once

#include "incomplete/kernels/block_products.h"

typedef struct {
  double log_abs_determinant;
  double norm, inverse_norm; /* Frobenius */
} PivotFigures;

/* Makes the last side exactly the transpose of the first, and writes all sides of the inverse. False if the block is
 * singular or not finite. */
bool PivotInvert(const BlockKernels *kernels, int size, int sides, char *pivot, char *inverse, PivotFigures *figures);

/* Of a Hermitian block that is not singular. */
int PivotNegativeEigenvalues(const BlockKernels *kernels, int size, const char *pivot);
