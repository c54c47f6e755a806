#include "poles/minimax/rational.h"

#include <float.h>
#include <math.h>

enum { MOST_SWEEPS = 80 };

/* Aberth's iteration converges cubically, so a root that moves by less than this share of its height is final. */
static const Wide settled_step = 1e-8L;

Wide RationalEvaluate(const Rational *r, Wide x)
{
  Wide sum = r->constant;
  for (int j = 0; j < r->count; j++) {
    const Wide along = x - creall(r->pole[j]), height = cimagl(r->pole[j]);
    sum += (creall(r->weight[j]) * along - cimagl(r->weight[j]) * height) / (along * along + height * height);
  }
  return sum;
}

/* A zero of the denominator may lie within rounding of one of its poles. */
static WideComplex OffThePoles(const Rational *r, WideComplex z)
{
  for (int j = 0; j < r->count; j++) {
    if (z == r->pole[j]) return z + I * (2 * LDBL_EPSILON * cimagl(z));
  }
  return z;
}

/* Aberth's correction to root i of the polynomial that r becomes when its poles are multiplied out. */
static WideComplex AberthStep(const Rational *r, const WideComplex *root, int i)
{
  const WideComplex z = root[i];
  WideComplex value = 2 * r->constant, slope = 0, repulsion = 0;
  for (int j = 0; j < r->count; j++) {
    const WideComplex above = WideReciprocal(z - r->pole[j]), below = WideReciprocal(z - conjl(r->pole[j]));
    const WideComplex term = r->weight[j] * above, mirror = conjl(r->weight[j]) * below;
    value += term + mirror;
    slope -= term * above + mirror * below;
    repulsion += above + below - WideReciprocal(z - conjl(root[j]));
    if (j != i) repulsion -= WideReciprocal(z - root[j]);
  }
  return value * WideReciprocal(slope + value * repulsion);
}

/* The zeros above the real axis, found from the poles. Mirror pairs cannot settle on two real zeros. */
static bool FindZeros(const Rational *r, WideComplex *root)
{
  bool settled[RATIONAL_MOST_POLES] = {false};
  int moving = r->count;
  for (int j = 0; j < r->count; j++) root[j] = r->pole[j] + cimagl(r->pole[j]) / 64;
  for (int sweep = 0; sweep < MOST_SWEEPS && moving; sweep++) {
    for (int i = 0; i < r->count; i++) {
      if (settled[i]) continue;
      const WideComplex step = AberthStep(r, root, i), moved = root[i] - step;
      const Wide length = fabsl(creall(step)) + fabsl(cimagl(step));
      if (!isfinite(length)) return false;
      root[i] = OffThePoles(r, cimagl(moved) < 0 ? conjl(moved) : moved);
      settled[i] = length < settled_step * cimagl(root[i]);
      moving -= settled[i];
    }
  }
  return !moving;
}

bool RationalDivide(const Rational *numerator, const Rational *denominator, Rational *quotient)
{
  quotient->count = numerator->count;
  quotient->constant = numerator->constant / denominator->constant;
  if (!FindZeros(denominator, quotient->pole)) return false;
  /* The denominator enters as a product over its zeros and poles. Its derivative would lose every digit where a
   * zero nearly cancels a pole. */
  for (int i = 0; i < quotient->count; i++) {
    const WideComplex z = quotient->pole[i];
    WideComplex value = 2 * numerator->constant, product = 1 / denominator->constant;
    for (int j = 0; j < quotient->count; j++) {
      const WideComplex above = z - numerator->pole[j], below = z - conjl(numerator->pole[j]);
      value += numerator->weight[j] * WideReciprocal(above) + conjl(numerator->weight[j]) * WideReciprocal(below);
      product *= above * below * WideReciprocal((j == i ? 1 : z - quotient->pole[j]) * (z - conjl(quotient->pole[j])));
    }
    quotient->weight[i] = value * product;
  }
  return true;
}
