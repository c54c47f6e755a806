#include "oracle.h"

#include <math.h>

static int Formula(double y, double tolerance)
{
  return (int)ceil(log(2 / tolerance) * log(M_PI * y) / (M_PI * M_PI)) + 1;
}

static PoleExpansion WithOnePoleLess(PoleRequest request, int count)
{
  request.count = count - 1;
  return CreateChecked(&request);
}

/* By de la Vallee Poussin's theorem, an error that takes the values +-size in turn at 4 count + 2 points shows that
 * no rational function of that degree has an error below that size. */
static void AssertNothingOfItsDegreeReaches(const PoleExpansion *expansion, const PoleDomain *domain, double size)
{
  enum { POINTS = 8000 };
  const double first = asinh(domain->lower), last = asinh(domain->upper);
  int alternations = 0;
  double sign = 0;
  for (int i = 0; i <= POINTS; i++) {
    const double error = OracleErrorAt(expansion, domain, sinh(first + (last - first) * i / POINTS));
    if (fabs(error) <= size || error * sign > 0) continue;
    alternations++;
    sign = error;
  }
  assert_at_most(4 * expansion->count + 2, alternations);
}

/* The inverses' rounding errors are multiplied by both of these. */
static void AssertModerateTerms(const PoleExpansion *expansion, const PoleDomain *domain)
{
  double amplification = 0;
  for (int j = 0; j < expansion->count; j++) {
    amplification += cabs(expansion->weight[j]) / cimag(expansion->pole[j]);
    assert_at_most(cabs(expansion->pole[j]), 300 * fmax(1, fmax(-domain->lower, domain->upper)));
  }
  assert_at_most(amplification, 20);
}

static int CountWithoutFallback(const PoleRequest *request)
{
  PoleExpansion expansion = CreateChecked(request);
  const int count = expansion.count;
  assert_false(expansion.fell_back);
  AssertModerateTerms(&expansion, &request->domain);
  PoleExpansionDestroy(&expansion);
  return count;
}

/* Below y = 2 the formula promises too much: see the next test. */
static void SweepIsWithinTheFormula(void **state)
{
  (void)state;
  uint64_t seed = 3;
  for (int trial = 0; trial < 300; trial++) {
    const double y = RandomLogUniform(&seed, 2, 1e7);
    PoleRequest request = {.tolerance = RandomLogUniform(&seed, 1e-11, 1e-3), .decaying = trial % 2};
    request.domain = (PoleDomain){.lower = -y, .upper = y * RandomLogUniform(&seed, 1e-2, 1e3)};
    if (trial % 3 == 0) request.domain.gap = RandomLogUniform(&seed, 1, fmin(y, 100));
    assert_at_most(CountWithoutFallback(&request), Formula(y, request.tolerance));
  }
}

static void CountExceedsTheFormulaOnlyWhereNothingMeetsIt(void **state)
{
  (void)state;
  int exceeded = 0;
  for (int tenths = 10; tenths <= 20; tenths += 2) {
    for (int digits = 3; digits <= 11; digits++) {
      const PoleRequest request = {.domain = {-tenths / 10.0, 1000, 0, false}, .tolerance = pow(10, -digits)};
      const int count = CountWithoutFallback(&request);
      if (count <= Formula(tenths / 10.0, request.tolerance)) continue;
      exceeded++;
      PoleExpansion fewer = WithOnePoleLess(request, count);
      AssertNothingOfItsDegreeReaches(&fewer, &request.domain, request.tolerance);
      PoleExpansionDestroy(&fewer);
    }
  }
  assert_true(exceeded > 0);
}

static void CountIsTheLeastPossible(void **state)
{
  (void)state;
  uint64_t seed = 4;
  for (int trial = 0; trial < 20; trial++) {
    PoleRequest request = {.tolerance = RandomLogUniform(&seed, 1e-11, 1e-4)};
    request.domain.lower = -RandomLogUniform(&seed, 3, 1e5);
    request.domain.upper = RandomLogUniform(&seed, 3, 1e5);
    PoleExpansion fewer = WithOnePoleLess(request, CountWithoutFallback(&request));
    AssertNothingOfItsDegreeReaches(&fewer, &request.domain, 0.95 * request.tolerance);
    PoleExpansionDestroy(&fewer);
  }
}

static void ColdInsulatorDependsOnTheRatioAlone(void **state)
{
  (void)state;
  for (int digits = 1; digits <= 9; digits += 2) {
    const double ratio = pow(10, digits), tolerance = 1e-9;
    const int count = CountWithoutFallback(&(PoleRequest){POLE_AUTO, {-1, 1, 1 / ratio, true}, .tolerance = tolerance});
    /* Zolotarev's error is 2 exp(-pi^2 count / m), with the series of Groetzsch's modulus for m. */
    const double modulus = log(4 * ratio) - 1 / (4 * ratio * ratio);
    assert_int_equal(count, (int)ceil(log(2 / tolerance) * modulus / (M_PI * M_PI)));
    for (int power = 0; power < 3; power++) {
      const double gap = 30 * pow(100, power);
      const PoleRequest request = {POLE_AUTO, {-ratio * gap, ratio * gap, gap, false}, .tolerance = tolerance};
      assert_int_equal(CountWithoutFallback(&request), count);
    }
  }
}

static void AGapThatIsNotYetColdStillSavesPoles(void **state)
{
  (void)state;
  const int metal = CountChecked(&(PoleRequest){POLE_AUTO, {-1e5, 1e5, 0, false}, .tolerance = 1e-8});
  assert_at_most(CountChecked(&(PoleRequest){POLE_AUTO, {-1e5, 1e5, 14, false}, .tolerance = 1e-8}), metal - 1);
}

static void UnusualDomainsWork(void **state)
{
  (void)state;
  uint64_t seed = 5;
  for (int trial = 0; trial < 400; trial++) {
    const double a = RandomLogUniform(&seed, 1e-5, 1e3), gap = RandomLogUniform(&seed, 0.1, 100);
    const double b = trial % 7 ? RandomLogUniform(&seed, 1e-5, 1e3) : 0;
    const PoleDomain domains[] = {{-a, b, 0, false},
                                  {a, a + b, 0, false},
                                  {-a - b, -a, 0, trial % 3 == 0},
                                  {-gap * (1 + b), gap * (1 + a), gap, false},
                                  {-gap * (1 + a), gap * (1 + b), gap, true}};
    const double tolerance = RandomLogUniform(&seed, 1e-13, 0.1);
    CountWithoutFallback(&(PoleRequest){POLE_MINIMAX, domains[trial % 5], tolerance, .decaying = trial % 2});
  }
}

static void EmptyAndFullSystemsNeedHardlyAnyPoles(void **state)
{
  (void)state;
  PoleRequest request = {POLE_AUTO, {-1e6, -50, 0, false}, .tolerance = 1e-8};
  PoleExpansion full = CreateChecked(&request);
  assert_true(full.count == 0 && full.constant == 1);
  PoleExpansionDestroy(&full);
  request.decaying = true;
  assert_at_most(CountChecked(&request), 2);
  assert_int_equal(CountChecked(&(PoleRequest){POLE_AUTO, {50, 1e6, 0, false}, 1e-8, .decaying = true}), 0);
}

static void TheExtremesWork(void **state)
{
  (void)state;
  const PoleRequest request = {POLE_AUTO, {-1e12, 1e13, 0, false}, .tolerance = 1e-13};
  assert_at_most(CountWithoutFallback(&request), Formula(1e12, 1e-13));
}

static void FixedCountsLowerTheErrorDownToRounding(void **state)
{
  (void)state;
  for (int decaying = 0; decaying < 2; decaying++) {
    double before = 1;
    for (int count = 1; count <= 30; count++) {
      PoleExpansion expansion = CreateChecked(&(PoleRequest){POLE_AUTO, {-200, 4000, 0, false}, 0, count, decaying});
      assert_at_most(expansion.error, fmax(before / 2, 1e-14));
      before = expansion.error;
      PoleExpansionDestroy(&expansion);
    }
  }
  assert_int_equal(CountChecked(&(PoleRequest){POLE_AUTO, {100, 200, 0, false}, .count = 3}), 3);
}

static void ARangeBeyondReachFallsBackAndSaysSo(void **state)
{
  (void)state;
  PoleExpansion expansion = CreateChecked(&(PoleRequest){POLE_AUTO, {-1e49, 1e49, 0, false}, .tolerance = 1e-5});
  assert_true(expansion.fell_back);
  assert_int_equal(expansion.family, POLE_CONTOUR);
  PoleExpansionDestroy(&expansion);
}

static void TheSameRequestGivesTheSameBits(void **state)
{
  (void)state;
  const PoleRequest request = {POLE_AUTO, {-1578, 2630, 0, false}, .tolerance = 1e-8};
  PoleExpansion first = CreateChecked(&request), second = CreateChecked(&request);
  assert_int_equal(first.count, second.count);
  assert_memory_equal(first.pole, second.pole, first.count * sizeof *first.pole);
  assert_memory_equal(first.weight, second.weight, first.count * sizeof *first.weight);
  PoleExpansionDestroy(&first);
  PoleExpansionDestroy(&second);
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(SweepIsWithinTheFormula),
                                     cmocka_unit_test(CountExceedsTheFormulaOnlyWhereNothingMeetsIt),
                                     cmocka_unit_test(CountIsTheLeastPossible),
                                     cmocka_unit_test(ColdInsulatorDependsOnTheRatioAlone),
                                     cmocka_unit_test(AGapThatIsNotYetColdStillSavesPoles),
                                     cmocka_unit_test(UnusualDomainsWork),
                                     cmocka_unit_test(EmptyAndFullSystemsNeedHardlyAnyPoles),
                                     cmocka_unit_test(TheExtremesWork),
                                     cmocka_unit_test(FixedCountsLowerTheErrorDownToRounding),
                                     cmocka_unit_test(ARangeBeyondReachFallsBackAndSaysSo),
                                     cmocka_unit_test(TheSameRequestGivesTheSameBits)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
