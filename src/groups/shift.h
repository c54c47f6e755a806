/* A shifted matrix, and its entries. */
#pragma once

#include "selinv/selinv.h"

#include <math.h>

/* The matrix beta (H - mu S) - z S. It is formed in this order so that H - mu S cancels before beta magnifies it. */
typedef struct {
  double beta, mu;
  double complex z;
  double ridge;     /* for a count only: this multiple of the diagonal of S is subtracted */
  double screening; /* not for a count: the relative error that the back end may make in a small product */
} Shift;

/* The shift whose matrix is S. */
#define OVERLAP_SHIFT ((Shift){.z = -1})

static inline double QuickSize(double complex a)
{
  return fabs(creal(a)) + fabs(cimag(a));
}

static inline double complex ShiftedEntry(const Shift *shift, double complex h, double complex s)
{
  return shift->beta * (h - shift->mu * s) - QuickProduct(shift->z, s);
}

static inline double complex ShiftedRealEntry(const Shift *shift, double h, double s)
{
  return CMPLX(shift->beta * (h - shift->mu * s) - creal(shift->z) * s, -cimag(shift->z) * s);
}
