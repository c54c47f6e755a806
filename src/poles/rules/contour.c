#include "poles/rules/contour.h"

#include "poles/base/builder.h"
#include "poles/base/elliptic.h"
#include "poles/base/measure.h"
#include "poles/base/sample.h"

#include <math.h>

enum { MOST_NODES = 511 };

/* The circle about [m, M] that avoids the negative axis. */
typedef struct {
  EllipticModulus modulus;
  double one_minus_k, geometric_mean, quarter_period;
} Circle;

typedef struct {
  double complex z, dz;
} Node;

static Circle CircleAbout(double m, double M)
{
  const double r = sqrt(M / m);
  const EllipticModulus modulus = {(r - 1) / (r + 1), 2 * sqrt(r) / (r + 1)};
  return (Circle){modulus, 2 / (r + 1), m * r, EllipticQuarterPeriod(modulus)};
}

/* Node j, from left to right on the upper half, of z = sqrt(m M) (1 + v) / (1 - v) with v = k sn(t + i K' / 2).
 * There v = sqrt(k) exp(i theta), which lets 1 + v and 1 - v be formed without cancellation when k is near 1. */
static Node CircleNode(const Circle *circle, int j, int nodes)
{
  const double fraction = (2.0 * j + 1 - nodes) / nodes, k = circle->modulus.k, root = sqrt(k);
  const EllipticValues at = EllipticJacobi(circle->modulus, fabs(fraction));
  const double denominator = 1 + k * at.sn * at.sn;
  const double cosine = (1 + k) * at.sn / denominator, sine = at.cn * at.dn / denominator;
  const double small = circle->one_minus_k / (1 + root) + root * sine * sine / (1 + cosine), large = 1 + root * cosine;
  const double complex v = root * (copysign(cosine, fraction) + I * sine);
  const double complex plus = (fraction < 0 ? small : large) + I * root * sine;
  const double complex minus = (fraction < 0 ? large : small) - I * root * sine;
  const double theta_rate = -(1 + k) * (circle->one_minus_k + k * at.cn * at.cn) / denominator;
  const double step = 2 * circle->quarter_period / nodes;
  return (Node){circle->geometric_mean * plus / minus,
                circle->geometric_mean * 2 * I * v * theta_rate * step / (minus * minus)};
}

static double complex OccupationOffAxis(bool step, double complex x)
{
  if (step) return creal(x) < 0;
  return creal(x) > 0 ? cexp(-x) / (1 + cexp(-x)) : 1 / (1 + cexp(x));
}

static int Loops(PoleFamily family)
{
  return family == POLE_CONTOUR_ZERO ? 1 : 2;
}

static PoleStatus Build(const PoleRequest *request, int nodes, PoleExpansion *expansion)
{
  const PoleDomain *domain = &request->domain;
  const int loops = Loops(request->family);
  const PoleStatus status = PoleExpansionAllocate(expansion, request->family, loops * nodes);
  if (status) return status;

  /* The gapless rule works with x^2 + pi^2. A narrow domain is widened, to keep the poles away from it. */
  const double shift = request->family == POLE_CONTOUR ? M_PI * M_PI : 0;
  const double nearest = PoleDomainNearest(domain), farthest = PoleDomainFarthest(domain);
  const double m = shift ? shift : nearest * nearest;
  const Circle circle = CircleAbout(m, fmax(farthest * farthest + shift, 1.05 * m));

  /* With two loops the rule is applied to the odd part of f, unless no constant is allowed. */
  expansion->constant = loops == 2 && !request->decaying ? 0.5 : 0;
  for (int j = 0; j < nodes; j++) {
    const Node node = CircleNode(&circle, j, nodes);
    for (int loop = 0; loop < loops; loop++) {
      const double complex x = (loop ? 1 : -1) * csqrt(node.z - shift);
      const double complex value = OccupationOffAxis(domain->zero_temperature || loops == 1, x) - expansion->constant;
      PoleExpansionSetTerm(expansion, loop * nodes + j, x, -I * value * node.dz / (2 * M_PI * x));
    }
  }
  return PoleExpansionMeasure(expansion, domain);
}

PoleStatus ContourCreate(const PoleRequest *request, PoleExpansion *expansion)
{
  const char *name = PoleFamilyName(request->family);
  const int loops = Loops(request->family);
  if (request->family != POLE_CONTOUR && !(PoleDomainNearest(&request->domain) > 0))
    return PoleRefuse(expansion, POLE_BAD_REQUEST,
                      "-poles %s needs a gap between mu and the spectrum; give -gap, or use -poles contour", name);
  if (request->count % loops)
    return PoleRefuse(expansion, POLE_BAD_REQUEST, "-poles %s comes in pairs, so -npoles must be even, not %d", name,
                      request->count);
  if (request->count) return Build(request, request->count / loops, expansion);
  return PoleSmallestSize(request, Build, POLE_BISECT, MOST_NODES, expansion);
}
