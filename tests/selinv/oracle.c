#include "oracle.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double complex *Densify(const Problem *problem)
{
  const SelinvPattern *pattern = &problem->pattern;
  const size_t n = (size_t)pattern->n;
  double complex *dense = calloc(n * (n + 1), sizeof *dense); /* OpenBLAS reads a little past a matrix */
  assert_non_null(dense);
  for (size_t i = 0; i < n; i++)
    for (int64_t e = pattern->row_start[i]; e < pattern->row_start[i + 1]; e++)
      dense[i + n * (size_t)pattern->column[e]] = problem->values[e];
  return dense;
}

static double complex *CopyValues(const Problem *problem)
{
  double complex *copy = malloc((size_t)problem->entries * sizeof *copy);
  assert_non_null(copy);
  return memcpy(copy, problem->values, (size_t)problem->entries * sizeof *copy);
}

Answer AnswerCreate(const Problem *problem)
{
  const SelinvPattern *pattern = &problem->pattern;
  const int n = pattern->n;
  Answer answer = {.inverse = CopyValues(problem)};
  double complex *dense = Densify(problem);
  lapack_int *swaps = calloc((size_t)n, sizeof *swaps);
  assert_non_null(swaps);
  assert_int_equal(LAPACKE_zgetrf(LAPACK_COL_MAJOR, n, n, dense, n, swaps), 0);
  for (int i = 0; i < n; i++) answer.log_abs_determinant += log(cabs(dense[i + n * i]));
  assert_int_equal(LAPACKE_zgetri(LAPACK_COL_MAJOR, n, dense, n, swaps), 0);
  for (int i = 0; i < n; i++) {
    for (int64_t e = pattern->row_start[i]; e < pattern->row_start[i + 1]; e++) {
      answer.inverse[e] = dense[i + n * pattern->column[e]];
      answer.largest = fmax(answer.largest, cabs(answer.inverse[e]));
    }
  }
  free(dense);
  free(swaps);
  return answer;
}

void AnswerDestroy(Answer *answer)
{
  free(answer->inverse);
}

void AssertSolves(const Handles *handles, Factorisation factor, const Problem *problem, const Answer *answer,
                  double tolerance)
{
  double complex *values = SlotValues(problem, handles->entries, problem->values);
  double complex *wanted = SlotValues(problem, handles->entries, answer->inverse);
  SelinvPivots pivots;
  assert_int_equal(factor(handles->selinv, values, &pivots), SELINV_OK);
  assert_at_most(fabs(pivots.log_abs_determinant - answer->log_abs_determinant),
                 tolerance * (problem->pattern.n + fabs(answer->log_abs_determinant)));
  assert_int_equal(SelinvInvert(handles->selinv, values), SELINV_OK);
  for (int64_t slot = 0; slot < SelinvSlotCount(handles->entries); slot++)
    assert_at_most(cabs(values[slot] - wanted[slot]) / answer->largest, tolerance);
  test_free(values);
  test_free(wanted);
}

void AssertSolvesWithAllKernels(const Problem *problem, Factorisation factor, MPI_Comm group, int threads,
                                double tolerance)
{
  int ranks;
  MPI_Comm_size(group, &ranks);
  Answer answer = AnswerCreate(problem);
  for (int cuts = 0; cuts <= (ranks > 1); cuts++) {
    Handles handles = HandlesCreate(problem, group, threads, cuts);
    for (SelinvKernels family = SELINV_PORTABLE; family < SELINV_KERNEL_FAMILIES; family++) {
      if (!SelinvKernelsAvailable(family) || (cuts && family != SelinvKernelsDefault())) continue;
      SelinvSetKernels(handles.selinv, family);
      AssertSolves(&handles, factor, problem, &answer, tolerance);
    }
    HandlesDestroy(&handles);
  }
  AnswerDestroy(&answer);
}

SelinvStatus FactorHermitian(Selinv *selinv, const double complex *values, SelinvPivots *pivots)
{
  return SelinvFactorHermitian(selinv, values, 1e-14, INFINITY, pivots);
}

void AssertCountsLevels(const Problem *problem, Factorisation factor, MPI_Comm group, int threads)
{
  const int n = problem->pattern.n;
  double complex *dense = Densify(problem);
  double *levels = calloc((size_t)n, sizeof *levels), log_determinant = 0;
  int negative = 0;
  assert_non_null(levels);
  assert_int_equal(LAPACKE_zheev(LAPACK_COL_MAJOR, 'N', 'L', n, dense, n, levels), 0);
  for (int i = 0; i < n; i++) {
    negative += levels[i] < 0;
    log_determinant += log(fabs(levels[i]));
  }
  Handles handles = HandlesCreate(problem, group, threads, true);
  double complex *values = SlotValues(problem, handles.entries, problem->values);
  SelinvPivots pivots;
  for (int repeat = 0; repeat < 2; repeat++) { /* with no inversion between */
    assert_int_equal(factor(handles.selinv, values, &pivots), SELINV_OK);
    assert_int_equal(pivots.negative, negative);
    assert_at_most(fabs(pivots.log_abs_determinant - log_determinant), 1e-8);
    assert_at_most(log(pivots.smallest), log_determinant / n + 1e-8);
    assert_at_most(log_determinant / n, log(pivots.largest) + 1e-8);
  }
  test_free(values);
  HandlesDestroy(&handles);
  free(dense);
  free(levels);
}

void AssertRecoversFromBadPivots(const Problem *problem, Factorisation factor, MPI_Comm group, int threads,
                                 double tolerance)
{
  const SelinvPattern *pattern = &problem->pattern;
  const double faults[] = {0, NAN, INFINITY};
  Answer answer = AnswerCreate(problem);
  Handles handles = HandlesCreate(problem, group, threads, false);
  for (int k = 0; k < 3; k++) {
    const int32_t bad = k * (pattern->n - 1) / 2;
    double complex *values = CopyValues(problem);
    SelinvPivots pivots;
    for (int32_t i = 0; i < pattern->n; i++)
      for (int64_t e = pattern->row_start[i]; e < pattern->row_start[i + 1]; e++)
        if (i == bad || pattern->column[e] == bad) values[e] = faults[k];
    double complex *own = SlotValues(problem, handles.entries, values);
    assert_int_equal(factor(handles.selinv, own, &pivots), SELINV_ZERO_PIVOT);
    test_free(own);
    AssertSolves(&handles, factor, problem, &answer, tolerance);
    free(values);
  }
  HandlesDestroy(&handles);
  AnswerDestroy(&answer);
}
