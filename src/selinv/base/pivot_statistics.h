/* Running statistics of pivots. Each subtree keeps its own, so the totals do not depend on the threads' timing. */
#pragma once

#include "selinv/base/selinv_types.h"

typedef struct {
  SelinvPivots pivots;
  double product; /* of the magnitudes whose logarithm is yet to be taken */
  double limit;   /* of a pivot that is not counted as large */
  bool with_phase;
  bool failed; /* a pivot was zero or not finite */
} PivotStatistics;

PivotStatistics PivotStatisticsEmpty(double limit);
void PivotStatisticsAdd(PivotStatistics *statistics, const double complex *pivots, int count);
void PivotStatisticsMerge(PivotStatistics *total, const PivotStatistics *part);

/* Totals the statistics of all ranks. Collective. */
SelinvStatus PivotStatisticsFinish(const PivotStatistics *statistics, MPI_Comm group, SelinvPivots *pivots);
