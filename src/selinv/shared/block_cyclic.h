/* The partial factorisation and inversion of a front that several ranks share, on PBLAS. Both are collective on the
 * front's grid. A symmetric front takes and gives its lower triangle only. */
#pragma once

#include "selinv/base/pivot_statistics.h"
#include "selinv/plan/mapping.h"

typedef struct {
  double complex *numbers; /* this rank's, by columns */
  double complex *scratch; /* three blocks, and this rank's part of a block column and of a block row */
  Distribution cyclic;
  int context;
  int sides;
  int size, pivots;
  int local_rows, local_columns;
} CyclicFront;

/* Each pivot is recorded on one rank. */
void CyclicFactor(const CyclicFront *front, PivotStatistics *statistics);
void CyclicInvert(const CyclicFront *front);

/* Copies a matrix stored by columns. */
void CopyBlock(int rows, int columns, const double complex *source, int source_stride, double complex *target,
               int target_stride);
