#include "poles/base/low_pass.h"

#include "poles/base/builder.h"

#include <math.h>

LowPass LowPassCreate(double middle, double half_width, double ripple, double cut)
{
  return (LowPass){middle, half_width, ripple, (int)ceil(acosh(1 / ripple) / (2 * acosh(cut)))};
}

void LowPassTerm(const LowPass *filter, int j, double complex *pole, double complex *weight)
{
  const int degree = 2 * filter->count;
  const double complex angle = (M_PI * (2 * j + 1) + I * acosh(1 / filter->ripple)) / degree;
  *pole = filter->middle + filter->half_width * ccos(angle);
  *weight = 2 * filter->half_width * (csin(angle) / (filter->ripple * degree * csin(degree * angle)));
}

/* By the recurrence, in a type whose range holds the polynomial at any wall. */
double complex LowPassEvaluate(const LowPass *filter, double complex x)
{
  const long double complex t = ((long double complex)x - filter->middle) / filter->half_width;
  long double complex previous = 1, current = t;
  for (int degree = 1; degree < 2 * filter->count; degree++) {
    const long double complex next = 2 * t * current - previous;
    previous = current;
    current = next;
  }
  return (double complex)(1 / (1 + filter->ripple * current));
}

/* The rational function that the expansion is on the real axis. */
static double complex Continue(const PoleExpansion *expansion, long double complex x)
{
  long double complex sum = expansion->constant;
  for (int j = 0; j < expansion->count; j++) {
    const double complex pole = expansion->pole[j], weight = expansion->weight[j];
    sum += (weight / (x - pole) + conj(weight) / (x - conj(pole))) / 2;
  }
  return (double complex)sum;
}

PoleStatus LowPassMultiply(const LowPass *filter, const PoleExpansion *expansion, PoleExpansion *product)
{
  const PoleStatus status = PoleExpansionAllocate(product, expansion->family, expansion->count + filter->count);
  if (status) return status;
  for (int j = 0; j < expansion->count; j++)
    PoleExpansionSetTerm(product, j, expansion->pole[j],
                         expansion->weight[j] * LowPassEvaluate(filter, expansion->pole[j]));
  for (int j = 0; j < filter->count; j++) {
    double complex pole, weight;
    LowPassTerm(filter, j, &pole, &weight);
    PoleExpansionSetTerm(product, expansion->count + j, pole, weight * Continue(expansion, pole));
  }
  return POLE_OK;
}
