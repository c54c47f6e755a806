/* Real rational functions without real poles, as partial fractions in extended precision. Moving a pole of a best
 * approximation changes the function by little more than its error, so a double cannot place them. */
#pragma once

#include <complex.h>
#include <stdbool.h>

enum { RATIONAL_MOST_POLES = 112 };

typedef long double Wide;
typedef long double complex WideComplex;

/* constant + Re sum_j weight_j / (x - pole_j) */
typedef struct {
  int count;
  Wide constant;
  WideComplex pole[RATIONAL_MOST_POLES], weight[RATIONAL_MOST_POLES];
} Rational;

static inline WideComplex WideReciprocal(WideComplex z)
{
  return conjl(z) * (1 / (creall(z) * creall(z) + cimagl(z) * cimagl(z)));
}

Wide RationalEvaluate(const Rational *r, Wide x);

/* The quotient of two functions with the same poles. Fails if the denominator has a real zero. */
bool RationalDivide(const Rational *numerator, const Rational *denominator, Rational *quotient);
