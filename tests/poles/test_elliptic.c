#include "poles/base/elliptic.h"
#include "support/check.h"

#include <math.h>

static EllipticModulus FromComplement(double complement)
{
  return (EllipticModulus){sqrt((1 - complement) * (1 + complement)), complement};
}

static void QuarterPeriodMatchesTheArithmeticGeometricMean(void **state)
{
  (void)state;
  for (int digits = 0; digits <= 40; digits++) {
    long double a = 1, b = pow(10, -digits);
    for (int step = 0; step < 20; step++) {
      const long double mean = (a + b) / 2;
      b = sqrtl(a * b);
      a = mean;
    }
    assert_at_most(fabsl(EllipticQuarterPeriod(FromComplement(pow(10, -digits))) * 2 * a / M_PI - 1), 2e-15);
  }
}

/* With the nome of k', dn and cn are sums of hyperbolic secants, which converge fastest when k is near 1. */
static void FunctionsMatchTheirSeries(void **state)
{
  (void)state;
  const double complements[] = {0.9, 0.5, 0.1, 1e-4, 1e-8, 1e-16, 1e-30};
  for (size_t i = 0; i < sizeof complements / sizeof *complements; i++) {
    const EllipticModulus modulus = FromComplement(complements[i]);
    const double other = EllipticQuarterPeriod((EllipticModulus){modulus.complement, modulus.k});
    const double rate = M_PI * EllipticQuarterPeriod(modulus) / other;
    for (int part = 0; part < 40; part++) {
      double dn = 0, cn = 0;
      for (int n = -40; n <= 40; n++) {
        const double term = M_PI / (2 * other) / cosh(rate * (part / 80.0 - n));
        dn += term;
        cn += (n % 2 ? -term : term) / modulus.k;
      }
      const EllipticValues values = EllipticJacobi(modulus, part / 40.0);
      assert_at_most(fabs(values.dn / dn - 1), 1e-13);
      assert_at_most(fabs(values.cn / cn - 1), 1e-13);
      assert_at_most(fabs(values.sn * values.sn + cn * cn - 1), 1e-14);
    }
  }
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(QuarterPeriodMatchesTheArithmeticGeometricMean),
                                     cmocka_unit_test(FunctionsMatchTheirSeries)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
