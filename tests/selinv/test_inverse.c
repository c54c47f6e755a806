/* Selected inversion on one rank against a dense inverse. */
#include "oracle.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define SHIFT CMPLX(0.1, 0.05)
#define TOLERANCE 1e-12

static void Solve(Shape shape, int32_t n, double complex shift, int threads, uint64_t seed, double tolerance)
{
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    Problem problem = ProblemCreate(shape, n, symmetry, shift, seed);
    AssertSolvesWithAllKernels(&problem, SelinvFactor, MPI_COMM_SELF, threads, tolerance);
    ProblemDestroy(&problem);
  }
}

static void EverySmallSize(void **state)
{
  (void)state;
  for (Shape shape = 0; shape < SHAPES; shape++)
    for (int32_t n = 1; n <= 34; n++) Solve(shape, n, SHIFT, 1, (uint64_t)n, TOLERANCE);
}

static void RandomSizes(void **state)
{
  (void)state;
  uint64_t random = 1;
  for (int trial = 0; trial < 4 * SHAPES; trial++)
    Solve(trial % SHAPES, 35 + (int32_t)(200 * RandomUniform(&random)), SHIFT, 1, (uint64_t)trial, TOLERANCE);
}

static void FrontsOfSeveralBands(void **state)
{
  (void)state;
  Solve(SHAPE_DENSE, 299, SHIFT, 1, 1, TOLERANCE);
  Solve(SHAPE_CLIQUES, 431, SHIFT, 1, 2, TOLERANCE);
  Solve(SHAPE_RANDOM, 700, SHIFT, 1, 3, TOLERANCE);
}

static void Threads(void **state)
{
  (void)state;
  for (Shape shape = 0; shape < SHAPES; shape++) {
    Solve(shape, 3, SHIFT, 4, 4, TOLERANCE);
    Solve(shape, shape == SHAPE_CLIQUES ? 420 : 260, SHIFT, 2 + (int)shape % 2, 5, TOLERANCE);
  }
}

static void OnlyWantedRows(void **state)
{
  (void)state;
  for (Shape shape = SHAPE_CHAIN; shape < SHAPES; shape++) {
    const int32_t wanted = 30;
    Problem problem = ProblemCreate(shape, 400, shape % 2 ? SELINV_SYMMETRIC : SELINV_UNSYMMETRIC, SHIFT, 8);
    Answer answer = AnswerCreate(&problem);
    Handles handles = HandlesCreate(&problem, MPI_COMM_SELF, 1 + (int)shape % 3, false);
    const SelinvEntries *entries = handles.entries;
    double complex *values = SlotValues(&problem, entries, problem.values);
    SelinvPivots pivots;
    int zeros = 0;
    SelinvSetWantedRows(handles.selinv, wanted);
    assert_int_equal(SelinvFactor(handles.selinv, values, &pivots), SELINV_OK);
    assert_int_equal(SelinvInvert(handles.selinv, values), SELINV_OK);
    for (int32_t row = 0, slot = 0; row < entries->rows; row++) {
      for (; slot < entries->sides * entries->start[row + 1]; slot++) {
        const bool is_wanted =
            entries->row[row] < wanted && entries->row[entries->other[slot / entries->sides]] < wanted;
        zeros += values[slot] == 0;
        if (is_wanted || values[slot] != 0)
          assert_at_most(cabs(values[slot] - answer.inverse[EntryInSlot(&problem, entries, row, slot)]),
                         TOLERANCE * answer.largest);
      }
    }
    if (shape == SHAPE_CHAIN || shape == SHAPE_TORUS) assert_true(zeros > 0);
    test_free(values);
    HandlesDestroy(&handles);
    AnswerDestroy(&answer);
    ProblemDestroy(&problem);
  }
}

/* Without pivoting the error grows as the pole nears the axis: the bound is 1e3 roundings over its distance. */
static void PoleNearTheAxis(void **state)
{
  (void)state;
  for (Shape shape = 0; shape < SHAPES; shape++) Solve(shape, 200, CMPLX(0.1, 1e-6), 1, 6, 1e3 * DBL_EPSILON / 1e-6);
}

/* Neither Hermitian nor symmetric, so a transposed or conjugated result cannot pass; and at extreme scales. */
static void GeneralValues(void **state)
{
  (void)state;
  uint64_t random = 7;
  for (int exponent = -200; exponent <= 200; exponent += 200) {
    Problem problem = ProblemCreate(SHAPE_BLOCKS, 150, SELINV_UNSYMMETRIC, CMPLX(2, 1), 7);
    for (int64_t e = 0; e < problem.entries; e++) problem.values[e] *= pow(10, exponent) * (1 + RandomUniform(&random));
    AssertSolvesWithAllKernels(&problem, SelinvFactor, MPI_COMM_SELF, 1, TOLERANCE);
    ProblemDestroy(&problem);
  }
}

static void PivotsCountLevelsAndReportFaults(void **state)
{
  (void)state;
  for (int trial = 0; trial < 2 * SHAPES; trial++) {
    Problem hermitian = ProblemCreate(trial / 2, 90, trial % 2, 0.07, 8);
    Problem shifted = ProblemCreate(trial / 2, 90, trial % 2, SHIFT, 9);
    AssertCountsLevels(&hermitian, FactorHermitian, MPI_COMM_SELF, 1 + trial % 3);
    AssertRecoversFromBadPivots(&shifted, SelinvFactor, MPI_COMM_SELF, 1 + trial % 3, TOLERANCE);
    ProblemDestroy(&hermitian);
    ProblemDestroy(&shifted);
  }
}

/* A far pole on a long chain underflows inside the factor. The caller's arithmetic must be as it was afterwards. */
static void SubnormalsAreRestored(void **state)
{
  (void)state;
  volatile double smallest = DBL_MIN;
  Solve(SHAPE_CHAIN, 400, CMPLX(0, 1e3), 2, 10, TOLERANCE);
  assert_true(smallest / 4 > 0);
}

static void EnvironmentChoosesKernels(void **state)
{
  (void)state;
  for (SelinvKernels family = SELINV_PORTABLE; family < SELINV_KERNEL_FAMILIES; family++) {
    assert_int_equal(setenv("FERMIPOLE_KERNELS", SelinvKernelsName(family), 1), 0);
    assert_int_equal(SelinvKernelsDefault() == family, SelinvKernelsAvailable(family));
  }
  assert_int_equal(setenv("FERMIPOLE_KERNELS", "unknown", 1), 0);
  assert_true(SelinvKernelsAvailable(SelinvKernelsDefault()));
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(EverySmallSize),        cmocka_unit_test(RandomSizes),
      cmocka_unit_test(FrontsOfSeveralBands),  cmocka_unit_test(Threads),
      cmocka_unit_test(OnlyWantedRows),        cmocka_unit_test(PoleNearTheAxis),
      cmocka_unit_test(GeneralValues),         cmocka_unit_test(PivotsCountLevelsAndReportFaults),
      cmocka_unit_test(SubnormalsAreRestored), cmocka_unit_test(EnvironmentChoosesKernels),
  };
  MPI_Init(&argc, &argv);
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failures != 0;
}
