/* How far from Hermitian a matrix may be. A file that stores both triangles may be so only to six significant digits,
 * or to six decimals. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>

/* `largest` is the largest magnitude in the matrix. */
static inline bool ConjugateAsPrinted(double complex value, double complex mirror, double largest)
{
  return value == conj(mirror) || cabs(value - conj(mirror)) <= 2e-5 * cabs(value) + 1.5e-6 * fmin(largest, 1);
}
