/* Chebyshev's filter 1 / (1 + ripple T_2m(t)), where t maps a pass band onto [-1, 1]. It is within
 * ripple / (1 - ripple) of 1 there, falls as the power 2m of the distance beyond, and has m poles above the real axis.
 */
#pragma once

#include "poles/base/expansion.h"

typedef struct {
  double middle, half_width, ripple;
  int count;
} LowPass;

/* The filter of fewest poles that falls to a half within `cut` half widths of the middle. */
LowPass LowPassCreate(double middle, double half_width, double ripple, double cut);

/* Term j of the filter as Re sum_j weight_j / (x - pole_j), with the pole in either half plane. */
void LowPassTerm(const LowPass *filter, int j, double complex *pole, double complex *weight);

double complex LowPassEvaluate(const LowPass *filter, double complex x);

/* The product of the filter and an expansion of simple poles. It has the expansion's poles, then the filter's, and no
 * constant. Its error is left at 0. */
PoleStatus LowPassMultiply(const LowPass *filter, const PoleExpansion *expansion, PoleExpansion *product);
