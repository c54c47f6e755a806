#include "oracle.h"
#include "poles/base/measure.h"
#include "poles/base/sample.h"

#include <math.h>
#include <stdlib.h>

static void SampleCoversTheDomainAtItsStep(void **state)
{
  (void)state;
  const PoleDomain domain = {-3e5, 70, 2, false};
  const double complex pole[] = {-1000 + 0.01 * I, 30 + I};
  const double step = 0.1;
  double *x;
  int points, edges = 0;
  assert_int_equal(PoleDomainSample(&domain, pole, 2, step, &x, &points), POLE_OK);
  assert_true(x[0] == domain.lower && x[points - 1] == domain.upper && points < 1000);
  for (int i = 1; i < points; i++) {
    if (x[i - 1] == -domain.gap && x[i] == domain.gap) {
      edges++;
      continue;
    }
    assert_true(x[i] > x[i - 1] && fabs(x[i]) >= domain.gap);
    for (int end = i - 1; end <= i; end++) {
      const double distance = fmin(hypot(x[end], M_PI), fmin(cabs(x[end] - pole[0]), cabs(x[end] - pole[1])));
      assert_at_most(x[i] - x[i - 1], step * distance * (1 + 1e-9));
    }
  }
  assert_int_equal(edges, 1);
  free(x);
}

static void SampleOfDegenerateDomains(void **state)
{
  (void)state;
  double *x;
  int points;
  assert_int_equal(PoleDomainSample(&(PoleDomain){-2, 2, 2, true}, NULL, 0, 0.1, &x, &points), POLE_OK);
  assert_true(points == 2 && x[0] == -2 && x[1] == 2);
  free(x);
  assert_int_equal(PoleDomainSample(&(PoleDomain){-1, 1, 2, false}, NULL, 0, 0.1, &x, &points), POLE_BAD_REQUEST);
  assert_int_equal(PoleDomainSample(&(PoleDomain){-1, 1, 0, true}, NULL, 0, 0.1, &x, &points), POLE_BAD_REQUEST);
}

/* Far above mu the whole error is one narrow Lorentzian of a known height. */
static void FindsTheTopOfANarrowPeak(void **state)
{
  (void)state;
  uint64_t seed = 1;
  for (int trial = 0; trial < 50; trial++) {
    const double width = RandomLogUniform(&seed, 1e-3, 1e3);
    double complex pole = RandomLogUniform(&seed, 100, 1e6) + I * width, weight = -1e-6 * width * I;
    PoleExpansion expansion = {.count = 1, .pole = &pole, .weight = &weight};
    assert_int_equal(PoleExpansionMeasure(&expansion, &(PoleDomain){100, 1e6, 0, false}), POLE_OK);
    assert_at_most(fabs(expansion.error - 1e-6), 2e-15);
  }
}

static void BrokenTermsHaveAnInfiniteError(void **state)
{
  (void)state;
  double complex pole[] = {5, I, NAN}, weight[] = {0, NAN, 0};
  for (int j = 0; j < 3; j++) {
    PoleExpansion expansion = {.count = 1, .pole = pole + j, .weight = weight + j};
    assert_int_equal(PoleExpansionMeasure(&expansion, &(PoleDomain){-1, 1, 0, false}), POLE_OK);
    assert_true(isinf(expansion.error));
  }
}

static void BadRequestsAreRefused(void **state)
{
  (void)state;
  AssertRefused(&(PoleRequest){.domain = {1, -1, 0, false}, .tolerance = 1e-8}, POLE_BAD_REQUEST, "ordered");
  AssertRefused(&(PoleRequest){.domain = {NAN, 1, 0, false}, .tolerance = 1e-8}, POLE_BAD_REQUEST, "ordered");
  AssertRefused(&(PoleRequest){.domain = {-1, INFINITY, 0, false}, .tolerance = 1e-8}, POLE_BAD_REQUEST, "within");
  AssertRefused(&(PoleRequest){.domain = {-1, 1, 2, false}, .tolerance = 1e-8}, POLE_BAD_REQUEST, "smaller -gap");
  AssertRefused(&(PoleRequest){.domain = {-1, 1, 0, false}}, POLE_BAD_REQUEST, "-tol");
  AssertRefused(&(PoleRequest){.domain = {-1, 1, 0, false}, .count = 5000}, POLE_BAD_REQUEST, "-npoles");
  AssertRefused(&(PoleRequest){.domain = {-1, 1, 0, true}, .tolerance = 1e-8}, POLE_BAD_REQUEST, "needs a gap");
  AssertRefused(&(PoleRequest){.domain = {-100, 100, 0, false}, .tolerance = 1e-17}, POLE_NOT_REACHED, "raise -tol");
}

int main(void)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(SampleCoversTheDomainAtItsStep), cmocka_unit_test(SampleOfDegenerateDomains),
      cmocka_unit_test(FindsTheTopOfANarrowPeak), cmocka_unit_test(BrokenTermsHaveAnInfiniteError),
      cmocka_unit_test(BadRequestsAreRefused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
