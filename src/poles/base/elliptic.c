#include "poles/base/elliptic.h"

#include <gsl/gsl_sf_ellint.h>
#include <gsl/gsl_sf_elljac.h>
#include <math.h>

/* GSL forms 1 - k^2 itself, so Landen's transformation lowers k until that is harmless. It also keeps every
 * argument well inside GSL's domain, where GSL's error handler is never called. */
static const double smallest_direct_complement = 0.5;

static EllipticModulus Descend(EllipticModulus modulus)
{
  const double sum = 1 + modulus.complement;
  return (EllipticModulus){(modulus.k / sum) * (modulus.k / sum), 2 * sqrt(modulus.complement) / sum};
}

double EllipticQuarterPeriod(EllipticModulus modulus)
{
  return gsl_sf_ellint_RF(0, modulus.complement * modulus.complement, 1, GSL_PREC_DOUBLE);
}

static EllipticValues FirstHalf(EllipticModulus modulus, double fraction)
{
  EllipticValues values;
  if (modulus.complement >= smallest_direct_complement) {
    gsl_sf_elljac_e(fraction * EllipticQuarterPeriod(modulus), modulus.k * modulus.k, &values.sn, &values.cn,
                    &values.dn);
    return values;
  }
  const EllipticModulus lower = Descend(modulus);
  values = FirstHalf(lower, fraction);
  const double denominator = 1 + lower.k * values.sn * values.sn;
  const double one_minus_k = 2 * modulus.complement / (1 + modulus.complement);
  return (EllipticValues){(1 + lower.k) * values.sn / denominator, values.cn * values.dn / denominator,
                          (one_minus_k + lower.k * values.cn * values.cn) / denominator};
}

EllipticValues EllipticJacobi(EllipticModulus modulus, double fraction)
{
  if (fraction <= 0.5) return FirstHalf(modulus, fraction);
  /* cn vanishes at K, so its relative accuracy there comes from the reflected argument. */
  const EllipticValues mirror = FirstHalf(modulus, 1 - fraction);
  return (EllipticValues){mirror.cn / mirror.dn, modulus.complement * mirror.sn / mirror.dn,
                          modulus.complement / mirror.dn};
}
