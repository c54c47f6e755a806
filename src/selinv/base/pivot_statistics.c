/* Running statistics of pivots. A logarithm for each would cost as much as a small front, so they are multiplied, and
 * the product's turns round the origin are counted. */
#include "selinv/base/pivot_statistics.h"

#include <math.h>

/* Numbers between this and its reciprocal can be squared or multiplied without leaving the range of doubles. */
#define SAFE_MAGNITUDE 1e100
#define FULL_TURN 6.283185307179586477

static bool IsSafe(double magnitude)
{
  return magnitude > 1 / SAFE_MAGNITUDE && magnitude < SAFE_MAGNITUDE;
}

/* With an argument in (0, pi]. */
static bool IsUpper(double complex z)
{
  return (cimag(z) > 0) | ((cimag(z) == 0) & (creal(z) < 0));
}

static void AddLogarithm(SelinvPivots *pivots, double complex z)
{
  pivots->log_abs_determinant += log(cabs(z));
  pivots->phase += atan2(cimag(z) == 0 ? 0 : cimag(z), creal(z));
}

PivotStatistics PivotStatisticsEmpty(void)
{
  return (PivotStatistics){.pivots.smallest = INFINITY, .product = 1};
}

void PivotStatisticsAdd(PivotStatistics *statistics, const double complex *pivots, int count)
{
  PivotStatistics sum = *statistics;
  int turns = 0;
  for (int k = 0; k < count; k++) {
    const double complex d = pivots[k], p = sum.product;
    double magnitude = sqrt(creal(d) * creal(d) + cimag(d) * cimag(d));
    if (IsSafe(magnitude) && IsSafe(fabs(creal(p)) + fabs(cimag(p)))) {
      sum.product = CMPLX(creal(p) * creal(d) - cimag(p) * cimag(d), creal(p) * cimag(d) + cimag(p) * creal(d));
      turns += (IsUpper(p) == IsUpper(d)) * (IsUpper(p) - IsUpper(sum.product));
    } else {
      magnitude = cabs(d);
      sum.failed |= !isnormal(magnitude) || !isnormal(1 / magnitude);
      AddLogarithm(&sum.pivots, p);
      AddLogarithm(&sum.pivots, d);
      sum.product = 1;
    }
    sum.pivots.negative += creal(d) < 0;
    sum.pivots.smallest = magnitude < sum.pivots.smallest ? magnitude : sum.pivots.smallest;
    sum.pivots.largest = magnitude > sum.pivots.largest ? magnitude : sum.pivots.largest;
  }
  sum.pivots.phase += FULL_TURN * turns;
  *statistics = sum;
}

void PivotStatisticsMerge(PivotStatistics *total, const PivotStatistics *part)
{
  AddLogarithm(&total->pivots, part->product);
  total->pivots.log_abs_determinant += part->pivots.log_abs_determinant;
  total->pivots.phase += part->pivots.phase;
  total->pivots.negative += part->pivots.negative;
  total->pivots.smallest = fmin(total->pivots.smallest, part->pivots.smallest);
  total->pivots.largest = fmax(total->pivots.largest, part->pivots.largest);
  total->failed |= part->failed;
}

SelinvStatus PivotStatisticsFinish(const PivotStatistics *statistics, MPI_Comm group, SelinvPivots *pivots)
{
  SelinvPivots own = statistics->pivots;
  AddLogarithm(&own, statistics->product);
  double sums[] = {own.log_abs_determinant, (double)own.negative, own.phase};
  double maxima[] = {-own.smallest, own.largest, statistics->failed};
  if (MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, group) ||
      MPI_Allreduce(MPI_IN_PLACE, maxima, 3, MPI_DOUBLE, MPI_MAX, group))
    return SELINV_MPI_FAILED;
  if (pivots) *pivots = (SelinvPivots){sums[0], (int64_t)sums[1], -maxima[0], maxima[1], sums[2]};
  return maxima[2] > 0 ? SELINV_ZERO_PIVOT : SELINV_OK;
}
