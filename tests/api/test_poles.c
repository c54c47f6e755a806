/* The public FPPoles handle. */
#include "support/parallel.h"

#include <fermipole/poles.h>

static FPPoles CreateMetal(void)
{
  FPPoles poles;
  assert_ok(FPPolesCreate(PETSC_COMM_WORLD, &poles));
  assert_ok(FPPolesSetBeta(poles, 1052) || FPPolesSetChemicalPotential(poles, 1.5) || FPPolesSetRange(poles, 0, 4));
  return poles;
}

static void TermsAddUpToTheOccupation(void **state)
{
  (void)state;
  FPPoles poles = CreateMetal();
  PetscInt count, tail_terms;
  const PetscScalar *pole, *weight;
  PetscReal constant, error = NAN;
  assert_ok(FPPolesGetTerms(poles, &count, &pole, &weight));
  assert_ok(FPPolesGetPolynomial(poles, &constant, &tail_terms, NULL) || FPPolesGetError(poles, &error));
  assert_int_equal(tail_terms, 0);
  assert_at_most(error, 1e-8);
  for (int i = 0; i <= 4000; i++) {
    const double energy = i / 1000.0, x = 1052 * (energy - 1.5);
    PetscReal sum = constant, evaluated;
    for (PetscInt j = 0; j < count; j++) sum += creal(weight[j] / (x - pole[j]));
    assert_at_most(fabs(sum - 1 / (1 + exp(x))), error);
    assert_ok(FPPolesEvaluate(poles, energy, &evaluated));
    assert_at_most(fabs(sum - evaluated), 1e-14);
  }
  assert_ok(FPPolesDestroy(&poles));
  assert_null(poles);
  assert_ok(FPPolesDestroy(&poles));
}

static void SettersTakeEffectAfterAUseOrAFailure(void **state)
{
  (void)state;
  FPPoles poles = CreateMetal();
  FPPoleFamily family;
  PetscInt count;
  PetscReal constant, occupation;
  assert_ok(FPPolesGetFamily(poles, &family, NULL));
  assert_int_equal(family, FP_POLES_MINIMAX);
  assert_ok(FPPolesSetFamily(poles, FP_POLES_CONTOUR_GAPPED) || FPPolesSetTemperature(poles, 0));
  assert_refused(FPPolesGetTerms(poles, &count, NULL, NULL), FP_ERR_INPUT, "needs a gap");
  assert_ok(FPPolesSetGap(poles, 0.1) || FPPolesSetCount(poles, 60) || FPPolesSetDecaying(poles, PETSC_TRUE));
  assert_ok(FPPolesGetTerms(poles, &count, NULL, NULL) || FPPolesGetPolynomial(poles, &constant, NULL, NULL));
  assert_true(count == 60 && constant == 0);
  assert_ok(FPPolesEvaluate(poles, 1.4, &occupation));
  assert_at_most(fabs(occupation - 1), 1e-10);
  assert_ok(FPPolesDestroy(&poles));
}

static void BadAndMissingSettingsAreNamed(void **state)
{
  (void)state;
  FPPoles poles;
  assert_ok(FPPolesCreate(PETSC_COMM_WORLD, &poles));
  assert_refused(FPPolesSetUp(poles), FP_ERR_INPUT, "-beta");
  assert_refused(FPPolesSetBeta(poles, NAN), FP_ERR_INPUT, "-beta");
  assert_refused(FPPolesSetTemperature(poles, -1), FP_ERR_INPUT, "-kT");
  assert_ok(FPPolesSetBeta(poles, 10));
  assert_refused(FPPolesSetUp(poles), FP_ERR_INPUT, "-mu");
  assert_ok(FPPolesSetChemicalPotential(poles, 0));
  assert_refused(FPPolesSetUp(poles), FP_ERR_INPUT, "-emin");
  assert_refused(FPPolesSetRange(poles, 1, -1), FP_ERR_INPUT, "in order");
  assert_refused(FPPolesSetCount(poles, -1), FP_ERR_INPUT, "-npoles");
  assert_ok(FPPolesSetRange(poles, -1, 1) || FPPolesSetTolerance(poles, 1e-18));
  assert_refused(FPPolesSetUp(poles), FP_ERR_NUMERICAL, "raise -tol");
  assert_ok(FPPolesDestroy(&poles));
}

static void NamesRoundTrip(void **state)
{
  (void)state;
  const char *name;
  FPPoleFamily found;
  for (FPPoleFamily family = FP_POLES_AUTO; family <= FP_POLES_MATSUBARA; family++) {
    assert_ok(FPPoleFamilyGetName(family, &name) || FPPoleFamilyFromName(name, &found));
    assert_int_equal(found, family);
  }
  assert_refused(FPPoleFamilyFromName("pade", &found), FP_ERR_INPUT, "contour-gapped");
  assert_refused(FPPoleFamilyGetName((FPPoleFamily)99, &name), FP_ERR_INPUT, "99");
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {cmocka_unit_test(TermsAddUpToTheOccupation),
                                     cmocka_unit_test(SettersTakeEffectAfterAUseOrAFailure),
                                     cmocka_unit_test(BadAndMissingSettingsAreNamed), cmocka_unit_test(NamesRoundTrip)};
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
