#include "poles/minimax/zolotarev.h"

#include "poles/base/builder.h"
#include "poles/base/elliptic.h"
#include "poles/base/measure.h"
#include "poles/minimax/moebius.h"

#include <math.h>
#include <stdlib.h>

/* A narrower interval would draw the poles close to the real axis. */
static const double least_ratio = 1.01;
static const double thermal_gap = 2.5;
enum { BISECTIONS = 60, MOST_MAP_STEPS = 60 };

/* sign(eta) ~ Re sum_j residue_j / (eta - i height_j) on 1 <= |eta| <= 1 / k. */
typedef struct {
  int count;
  EllipticModulus modulus;
  double *height, *residue, *zero;
} Sign;

static double SignEvaluate(const Sign *sign, double eta)
{
  double sum = 0;
  for (int j = 0; j < sign->count; j++) sum += sign->residue[j] * eta / (eta * eta + sign->height[j] * sign->height[j]);
  return sum;
}

/* The error has its extrema at index = 0 .. 2 count, from 1 to 1 / k. */
static double SignExtremum(const Sign *sign, int index)
{
  return 1 / EllipticJacobi(sign->modulus, index / (2.0 * sign->count)).dn;
}

/* The poles and zeros interlace on the imaginary axis, at sn / cn of evenly spaced arguments. */
static void SignSet(Sign *sign, double k)
{
  const int count = sign->count;
  sign->modulus = (EllipticModulus){sqrt((1 - k) * (1 + k)), k};
  for (int index = 1; index < 2 * count; index++) {
    const EllipticValues at = EllipticJacobi(sign->modulus, index / (2.0 * count));
    (index % 2 ? sign->height : sign->zero)[(index - 1) / 2] = at.sn / at.cn;
  }
  for (int j = 0; j < count; j++) {
    const double height = sign->height[j];
    sign->residue[j] = 1;
    for (int i = 0; i < count - 1; i++) {
      const double zero = sign->zero[i], other = sign->height[i < j ? i : i + 1];
      sign->residue[j] *= (zero - height) * (zero + height) / ((other - height) * (other + height));
    }
  }
  const double mean = (SignEvaluate(sign, 1) + SignEvaluate(sign, SignExtremum(sign, 1))) / 2;
  for (int j = 0; j < count; j++) sign->residue[j] /= mean;
}

/* The largest eta at which the approximant is exactly 1. */
static double SignLastCrossing(const Sign *sign)
{
  double above = SignExtremum(sign, 2 * sign->count - 1), below = SignExtremum(sign, 2 * sign->count);
  for (int step = 0; step < BISECTIONS; step++) {
    const double middle = sqrt(above * below);
    if (SignEvaluate(sign, middle) > 1)
      above = middle;
    else
      below = middle;
  }
  return above;
}

/* The map that sends x = infinity to the last crossing, where the occupation's approximant is 0. The crossing
 * depends on k, and k on the crossing. */
static Moebius DecayingMoebius(Sign *sign, double lower, double gap)
{
  const double total = atanh(gap / -lower);
  Moebius map = MoebiusAboutGap(lower, INFINITY, gap);
  for (int step = 0; step < MOST_MAP_STEPS; step++) {
    SignSet(sign, map.k);
    map.skew = 1 / SignLastCrossing(sign);
    const double correction = total / (atanh(map.k) + atanh(map.skew));
    if (fabs(correction - 1) < 1e-10) break;
    map.k = tanh(atanh(map.k) * correction);
  }
  return map;
}

double ZolotarevGap(const PoleDomain *domain)
{
  return fmax(PoleDomainNearest(domain), domain->zero_temperature ? 0 : thermal_gap);
}

PoleStatus ZolotarevBuild(const PoleRequest *request, int count, PoleExpansion *expansion)
{
  const PoleStatus status = PoleExpansionAllocate(expansion, POLE_MINIMAX, count);
  if (status) return status;
  double *work = calloc(3 * (size_t)count, sizeof *work);
  if (!work) return PoleRefuse(expansion, POLE_NO_MEMORY, "no memory for %d poles", count);
  Sign sign = {.count = count, .height = work, .residue = work + count, .zero = work + 2 * count};

  const double gap = ZolotarevGap(&request->domain);
  const double lower = fmin(request->domain.lower, -least_ratio * gap);
  const double upper = fmax(request->domain.upper, least_ratio * gap);
  const Moebius map = request->decaying ? DecayingMoebius(&sign, lower, gap) : MoebiusAboutGap(lower, upper, gap);
  if (!request->decaying) SignSet(&sign, map.k);

  for (int j = 0; j < count; j++) {
    const double complex eta = I * sign.height[j], denominator = 1 - map.skew * eta;
    const double complex slope = gap * (1 - map.skew) * (1 + map.skew) / (denominator * denominator);
    PoleExpansionSetTerm(expansion, j, MoebiusToDomain(&map, eta), -sign.residue[j] / 2 * slope);
  }
  if (!request->decaying) expansion->constant = map.skew ? (1 - SignEvaluate(&sign, 1 / map.skew)) / 2 : 0.5;
  free(work);
  return PoleExpansionMeasure(expansion, &request->domain);
}
