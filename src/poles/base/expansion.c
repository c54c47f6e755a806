#include "poles/base/expansion.h"

#include <stdlib.h>

const char *PoleFamilyName(PoleFamily family)
{
  static const char *const names[] = {
      "auto", "minimax", "contour", "contour-gapped", "contour-zero", "multipole", "multipole-high-order", "matsubara"};
  return (size_t)family < sizeof names / sizeof *names ? names[family] : NULL;
}

void PoleExpansionDestroy(PoleExpansion *expansion)
{
  free(expansion->pole);
  free(expansion->weight);
  free(expansion->tail);
  free(expansion->order);
  *expansion = (PoleExpansion){0};
}

/* Clenshaw's recurrence. */
static double EvaluateTail(const PoleExpansion *expansion, const PoleDomain *domain, double x)
{
  const double width = domain->upper - domain->lower;
  const double t = width > 0 ? ((x - domain->lower) - (domain->upper - x)) / width : 0;
  double next = 0, after_next = 0;
  for (int k = expansion->tail_terms - 1; k > 0; k--) {
    const double current = expansion->tail[k] + 2 * t * next - after_next;
    after_next = next;
    next = current;
  }
  return expansion->tail[0] + t * next - after_next;
}

static double EvaluateHighOrder(double complex pole, double complex weight, int order, double x)
{
  const double complex inverse = 1 / (x - pole), ratio = cimag(pole) * inverse;
  double complex term = weight * inverse;
  for (int power = 1; power < order; power++) term *= ratio;
  return creal(term);
}

double PoleExpansionEvaluate(const PoleExpansion *expansion, const PoleDomain *domain, double x)
{
  double sum = expansion->constant;
  for (int j = 0; j < expansion->count; j++) {
    const double complex pole = expansion->pole[j], weight = expansion->weight[j];
    const double along = x - creal(pole), height = cimag(pole);
    if (expansion->order && expansion->order[j] > 1)
      sum += EvaluateHighOrder(pole, weight, expansion->order[j], x);
    else
      sum += (creal(weight) * along - cimag(weight) * height) / (along * along + height * height);
  }
  return expansion->tail_terms ? sum + EvaluateTail(expansion, domain, x) : sum;
}
