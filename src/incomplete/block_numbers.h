/* Single numbers of a block, in either precision. Number BLOCK_WIDTH * line + lane is that line's and lane's. */
#pragma once

#include "selinv/base/selinv_types.h"

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

static inline double complex BlockNumber(const char *block, bool is_single, ptrdiff_t at)
{
  return is_single ? CMPLX(((const float *)block)[2 * at], ((const float *)block)[2 * at + 1])
                   : CMPLX(((const double *)block)[2 * at], ((const double *)block)[2 * at + 1]);
}

static inline void BlockSetNumber(char *block, bool is_single, ptrdiff_t at, double complex value)
{
  if (is_single) {
    ((float *)block)[2 * at] = (float)creal(value);
    ((float *)block)[2 * at + 1] = (float)cimag(value);
  } else {
    ((double *)block)[2 * at] = creal(value);
    ((double *)block)[2 * at + 1] = cimag(value);
  }
}
