/* Running statistics of pivots. */
#include "selinv/base/pivot_statistics.h"

#include <math.h>

/* Numbers between this and its reciprocal can be squared or multiplied without leaving the range of doubles. */
#define SAFE_MAGNITUDE 1e100

static bool IsSafe(double magnitude)
{
  return magnitude > 1 / SAFE_MAGNITUDE && magnitude < SAFE_MAGNITUDE;
}

PivotStatistics PivotStatisticsEmpty(double limit)
{
  return (PivotStatistics){.pivots.smallest = INFINITY, .product = 1, .limit = limit};
}

void PivotStatisticsAdd(PivotStatistics *statistics, const double complex *pivots, int count)
{
  PivotStatistics sum = *statistics;
  for (int k = 0; k < count; k++) {
    double magnitude = sqrt(creal(pivots[k]) * creal(pivots[k]) + cimag(pivots[k]) * cimag(pivots[k]));
    if (IsSafe(magnitude) && IsSafe(sum.product)) {
      sum.product *= magnitude;
    } else {
      magnitude = cabs(pivots[k]);
      sum.failed |= !isnormal(magnitude) || !isnormal(1 / magnitude);
      sum.pivots.log_abs_determinant += log(sum.product) + log(magnitude);
      sum.product = 1;
    }
    sum.pivots.large += magnitude > sum.limit;
    sum.pivots.negative += creal(pivots[k]) < 0;
    sum.pivots.smallest = magnitude < sum.pivots.smallest ? magnitude : sum.pivots.smallest;
    sum.pivots.largest = magnitude > sum.pivots.largest ? magnitude : sum.pivots.largest;
  }
  for (int k = 0; sum.with_phase && k < count; k++) sum.pivots.half_turns += fabs(carg(pivots[k])) / M_PI;
  *statistics = sum;
}

void PivotStatisticsMerge(PivotStatistics *total, const PivotStatistics *part)
{
  total->pivots.log_abs_determinant += part->pivots.log_abs_determinant + log(part->product);
  total->pivots.half_turns += part->pivots.half_turns;
  total->pivots.large += part->pivots.large;
  total->pivots.negative += part->pivots.negative;
  total->pivots.smallest = fmin(total->pivots.smallest, part->pivots.smallest);
  total->pivots.largest = fmax(total->pivots.largest, part->pivots.largest);
  total->failed |= part->failed;
}

SelinvStatus PivotStatisticsFinish(const PivotStatistics *statistics, MPI_Comm group, SelinvPivots *pivots)
{
  double sums[] = {statistics->pivots.log_abs_determinant + log(statistics->product),
                   (double)statistics->pivots.negative, (double)statistics->pivots.large,
                   statistics->pivots.half_turns};
  double maxima[] = {-statistics->pivots.smallest, statistics->pivots.largest, statistics->failed};
  if (MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, group) ||
      MPI_Allreduce(MPI_IN_PLACE, maxima, 3, MPI_DOUBLE, MPI_MAX, group))
    return SELINV_MPI_FAILED;
  if (pivots) *pivots = (SelinvPivots){sums[0], (int64_t)sums[1], -maxima[0], maxima[1], (int64_t)sums[2], sums[3]};
  return maxima[2] > 0 ? SELINV_ZERO_PIVOT : SELINV_OK;
}
