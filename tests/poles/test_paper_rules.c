/* The contour, multipole and Matsubara rules. */
#include "oracle.h"

#include <math.h>

static void RulesMeetTheToleranceAndNeverBeatAuto(void **state)
{
  (void)state;
  uint64_t seed = 2;
  for (int trial = 0; trial < 75; trial++) {
    const PoleFamily family = POLE_CONTOUR + trial % 5;
    PoleRequest request = {family, .tolerance = RandomLogUniform(&seed, 1e-11, 1e-3)};
    request.domain.lower = -RandomLogUniform(&seed, 1, 1e6);
    request.domain.upper = RandomLogUniform(&seed, 1, 1e6);
    if (family == POLE_CONTOUR_GAPPED || family == POLE_CONTOUR_ZERO)
      request.domain.gap = RandomLogUniform(&seed, 1e-2, -request.domain.lower);
    request.domain.zero_temperature = family == POLE_CONTOUR_ZERO || (family == POLE_CONTOUR_GAPPED && trial % 3 == 0);
    request.decaying = family < POLE_MULTIPOLE && trial % 2;
    const int count = CountChecked(&request);
    request.family = POLE_AUTO;
    assert_at_most(CountChecked(&request), count);
  }
}

/* 1 - k is 2e-12 here. */
static void ContoursStayAccurateWithTheModulusNearOne(void **state)
{
  (void)state;
  CountChecked(&(PoleRequest){POLE_CONTOUR, {-1e11, 3e12, 0, false}, .tolerance = 1e-12});
  CountChecked(&(PoleRequest){POLE_CONTOUR_GAPPED, {-1e11, 3e12, 3, false}, .tolerance = 1e-12});
  CountChecked(&(PoleRequest){POLE_CONTOUR_ZERO, {-1, 4, 4e-12, true}, .tolerance = 1e-12});
}

static void RulesServeTinyAndOneSidedRanges(void **state)
{
  (void)state;
  const PoleDomain domains[] = {{0, 0, 0, false}, {-1e-9, 1e-9, 0, false}, {-500, -3, 0, false}, {7, 7, 0, false}};
  for (size_t i = 0; i < sizeof domains / sizeof *domains; i++) {
    CountChecked(&(PoleRequest){POLE_CONTOUR, domains[i], .tolerance = 1e-12});
    CountChecked(&(PoleRequest){POLE_MULTIPOLE, domains[i], .tolerance = 1e-12});
    if (i >= 2) CountChecked(&(PoleRequest){POLE_CONTOUR_GAPPED, domains[i], .tolerance = 1e-12});
  }
}

static void OneLoopEnclosesTheFullLevelsOnly(void **state)
{
  (void)state;
  PoleExpansion expansion = CreateChecked(&(PoleRequest){POLE_CONTOUR_ZERO, {-4, 4, 0.2, true}, .count = 31});
  for (int j = 0; j < expansion.count; j++) assert_true(creal(expansion.pole[j]) < 0);
  assert_at_most(expansion.error, 1e-12);
  PoleExpansionDestroy(&expansion);
}

/* The paper's counts must give its 16 exact poles, and 16 terms for each group up to its M. */
static void MultipoleHasThePapersLayout(void **state)
{
  (void)state;
  for (int row = 0; row < 9; row++) {
    const double width = ldexp(4208, row), last_group = ldexp(256, row);
    for (PoleFamily family = POLE_MULTIPOLE; family <= POLE_MULTIPOLE_HIGH_ORDER; family++) {
      const PoleRequest request = {family, {-0.04 * width, 0.96 * width, 0, false}, .count = 96 + 16 * row};
      PoleExpansion expansion = CreateChecked(&request);
      assert_at_most(cabs(expansion.pole[15] - 31 * M_PI * I), 1e-12);
      for (int j = expansion.count - 16; j < expansion.count; j++) {
        const double radii = cabs(expansion.pole[j] / (M_PI * last_group) - 3 * I);
        assert_at_most(fabs(radii - (family == POLE_MULTIPOLE)), 1e-12);
      }
      assert_at_most(expansion.error, pow(3, -16));
      assert_at_most(expansion.tail_terms, 22);
      PoleExpansionDestroy(&expansion);
    }
  }
}

static void MultipoleTakesAnyCount(void **state)
{
  (void)state;
  for (int count = 10; count < 130; count += 7)
    CountChecked(&(PoleRequest){POLE_MULTIPOLE, {-200, 4000, 0, false}, .count = count});
}

static void MatsubaraErrorIsItsRemainder(void **state)
{
  (void)state;
  PoleExpansion expansion = CreateChecked(&(PoleRequest){POLE_MATSUBARA, {-10, 300, 0, false}, .count = 200});
  assert_at_most(fabs(expansion.error * M_PI / atan(300 / (2 * M_PI * 200)) - 1), 1e-5);
  PoleExpansionDestroy(&expansion);
  const PoleRequest request = {POLE_MATSUBARA, {-1, 4, 0, false}, .tolerance = 1e-3};
  assert_int_equal(CountChecked(&request), (int)ceil(4 / (2 * M_PI * M_PI * 1e-3)));
}

static void RulesRefuseWhatTheyCannotDo(void **state)
{
  (void)state;
  const PoleDomain metal = {-200, 4000, 0, false}, cold = {-1, 4, 0.1, true}, warm = {-200, 4000, 1, false};
  AssertRefused(&(PoleRequest){POLE_CONTOUR, metal, .count = 41}, POLE_BAD_REQUEST, "even");
  AssertRefused(&(PoleRequest){POLE_CONTOUR, cold, .count = 40}, POLE_BAD_REQUEST, "above zero");
  AssertRefused(&(PoleRequest){POLE_CONTOUR_GAPPED, metal, .count = 40}, POLE_BAD_REQUEST, "needs a gap");
  AssertRefused(&(PoleRequest){POLE_CONTOUR_ZERO, warm, .tolerance = 1e-8}, POLE_NOT_REACHED, "at best");
  AssertRefused(&(PoleRequest){POLE_MULTIPOLE, cold, .count = 96}, POLE_BAD_REQUEST, "above zero");
  AssertRefused(&(PoleRequest){POLE_MULTIPOLE, metal, .count = 3}, POLE_BAD_REQUEST, "raise -npoles");
  AssertRefused(&(PoleRequest){POLE_MULTIPOLE, metal, .count = 96, .decaying = true}, POLE_BAD_REQUEST, "overlap");
  AssertRefused(&(PoleRequest){POLE_MATSUBARA, metal, .tolerance = 1e-8}, POLE_NOT_REACHED, "2.0e+10");
}

int main(void)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(RulesMeetTheToleranceAndNeverBeatAuto),
                                     cmocka_unit_test(ContoursStayAccurateWithTheModulusNearOne),
                                     cmocka_unit_test(RulesServeTinyAndOneSidedRanges),
                                     cmocka_unit_test(OneLoopEnclosesTheFullLevelsOnly),
                                     cmocka_unit_test(MultipoleHasThePapersLayout),
                                     cmocka_unit_test(MultipoleTakesAnyCount),
                                     cmocka_unit_test(MatsubaraErrorIsItsRemainder),
                                     cmocka_unit_test(RulesRefuseWhatTheyCannotDo)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
