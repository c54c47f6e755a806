/* Selected inversion with pivoting against a dense inverse, on matrices that defeat the plain method. */
#include "oracle.h"
#include "support/parallel.h"

#include <float.h>
#include <math.h>

/* Leaves only the shift on the diagonal. With `clean` the couplings keep just their phase, so levels are degenerate. */
static Problem HollowProblem(Shape shape, int32_t n, SelinvSymmetry symmetry, double complex shift, bool clean)
{
  Problem problem = ProblemCreate(shape, n, symmetry, 0, (uint64_t)n);
  for (int32_t i = 0; i < n; i++) {
    for (int64_t e = problem.pattern.row_start[i]; e < problem.pattern.row_start[i + 1]; e++) {
      const int32_t j = problem.pattern.column[e];
      if (clean) problem.values[e] = symmetry == SELINV_SYMMETRIC ? 1 : cexp(I * (i - j));
      if (i == j) problem.values[e] = -shift;
    }
  }
  return problem;
}

/* A stable method errs by some roundings times the condition number, which the largest entry of the inverse shows. */
static void AssertStable(Problem problem, int threads)
{
  Answer answer = AnswerCreate(&problem);
  AssertSolvesWithAllKernels(&problem, SelinvFactorPivoted, MPI_COMM_WORLD, threads,
                             2e3 * DBL_EPSILON * fmax(answer.largest, 1));
  AnswerDestroy(&answer);
  ProblemDestroy(&problem);
}

static void ZeroDiagonals(void **state)
{
  (void)state;
  for (SelinvSymmetry symmetry = SELINV_SYMMETRIC; symmetry <= SELINV_UNSYMMETRIC; symmetry++) {
    for (Shape shape = 0; shape < SHAPES; shape++) {
      AssertStable(HollowProblem(shape, 1 + (int32_t)shape, symmetry, 1e-8 * I, false), 1);
      AssertStable(HollowProblem(shape, 100 + 9 * (int32_t)shape, symmetry, 1e-8 * I, false), 1);
    }
  }
}

static void DegenerateLattices(void **state)
{
  (void)state;
  AssertStable(HollowProblem(SHAPE_TORUS, 24 * 24, SELINV_SYMMETRIC, 1e-8 * I, true), 1);
  AssertStable(HollowProblem(SHAPE_TORUS, 18 * 18, SELINV_SYMMETRIC, 1 + 1e-8 * I, true), 2);
  AssertStable(HollowProblem(SHAPE_TORUS, 20 * 20, SELINV_UNSYMMETRIC, 1e-8 * I, true), 1);
}

static void GeneralValuesAtExtremeScales(void **state)
{
  (void)state;
  uint64_t random = 7;
  for (int exponent = -200; exponent <= 200; exponent += 200) {
    Problem problem = HollowProblem(SHAPE_DENSE, 90, SELINV_UNSYMMETRIC, 0, false);
    for (int64_t e = 0; e < problem.entries; e++) problem.values[e] *= pow(10, exponent) * (1 + RandomUniform(&random));
    AssertSolvesWithAllKernels(&problem, SelinvFactorPivoted, MPI_COMM_WORLD, 1, 1e-11);
    ProblemDestroy(&problem);
  }
}

static void CountsLevelsAndReportsFaults(void **state)
{
  (void)state;
  const Shape shapes[] = {SHAPE_DENSE, SHAPE_CHAIN, SHAPE_BLOCKS, SHAPE_TORUS};
  for (int trial = 0; trial < 8; trial++) {
    Problem hermitian = HollowProblem(shapes[trial / 2], 100, trial % 2, 0, false);
    Problem shifted = ProblemCreate(shapes[trial / 2], 90, trial % 2, CMPLX(0.1, 0.05), 9);
    AssertCountsLevels(&hermitian, SelinvFactorPivoted, MPI_COMM_WORLD, 1);
    AssertRecoversFromBadPivots(&shifted, SelinvFactorPivoted, MPI_COMM_WORLD, 1, 1e-12);
    ProblemDestroy(&hermitian);
    ProblemDestroy(&shifted);
  }
}

int main(int argc, char **argv)
{
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ZeroDiagonals),
      cmocka_unit_test(DegenerateLattices),
      cmocka_unit_test(GeneralValuesAtExtremeScales),
      cmocka_unit_test(CountsLevelsAndReportsFaults),
  };
  return RUN_PARALLEL_TESTS(argc, argv, tests);
}
