/* The map u = (x - zero) / (x - infinite), with both points in the gaps beside the cluster, sends the cluster to
 * negative u and all else to positive u. A step in u is then a window in x with as many poles. */
#include "poles/window.h"

#include "poles/base/builder.h"
#include "poles/poles.h"

#include <math.h>

PoleStatus PoleWindowCreate(PoleInterval inside, PoleInterval clear, double tolerance, PoleExpansion *window)
{
  const double infinite = (inside.lower + clear.lower) / 2;
  const double to_inside = inside.upper - infinite, to_clear = clear.upper - infinite;
  const double zero = (inside.upper * to_clear + clear.upper * to_inside) / (to_clear + to_inside);
  const PoleDomain domain = {(inside.lower - zero) / (inside.lower - infinite),
                             (clear.lower - zero) / (clear.lower - infinite),
                             fmin((zero - inside.upper) / to_inside, (clear.upper - zero) / to_clear), true};
  const PoleStatus status = PoleExpansionCreate(&(PoleRequest){.domain = domain, .tolerance = tolerance / 2}, window);
  if (status) return status;
  for (int j = 0; j < window->count; j++) {
    const double complex in_u = window->pole[j];
    PoleExpansionSetTerm(window, j, (zero - in_u * infinite) / (1 - in_u),
                         window->weight[j] * (zero - infinite) / ((1 - in_u) * (1 - in_u)));
  }
  /* What is left of the constant is the step's error at u = 1. */
  window->constant = 0;
  window->error *= 2;
  return POLE_OK;
}
