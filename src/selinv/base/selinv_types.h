/* The types of selinv.h, apart from its functions so that the inner folders can use them. */
#pragma once

#include <complex.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef CMPLX /* glibc hides it from Clang */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

typedef enum {
  SELINV_OK,
  SELINV_NO_MEMORY,
  SELINV_TOO_LARGE,
  SELINV_ZERO_PIVOT,
  SELINV_MPI_FAILED /* under MPI_ERRORS_RETURN; only the ranks that saw the failure may know */
} SelinvStatus;

typedef enum {
  SELINV_SYMMETRIC,  /* A = A^T, complex: LDL^T */
  SELINV_UNSYMMETRIC /* only the pattern is symmetric: LU */
} SelinvSymmetry;

/* Compressed rows with ascending columns: symmetric, both triangles and the whole diagonal. Value arrays follow it. */
typedef struct {
  int32_t n;
  const int64_t *row_start;
  const int32_t *column;
} SelinvPattern;

/* The index of the row's entry in this column or, if it has none, of another of its entries. */
static inline int64_t SelinvPatternFind(const SelinvPattern *pattern, int32_t row, int32_t column)
{
  int64_t first = pattern->row_start[row];
  for (int64_t length = pattern->row_start[row + 1] - first; length > 1; length -= length / 2)
    first += pattern->column[first + length / 2] <= column ? length / 2 : 0;
  return first;
}

typedef struct SelinvAnalysis SelinvAnalysis;
typedef struct Selinv Selinv;

/* Predicted for one matrix. Flops are real ones. */
typedef struct {
  int64_t factor_entries;
  double factor_flops, inverse_flops;
  double solve_flops;           /* of finding the same entries by pruned triangular solves, column by column */
  double rank_flops;            /* factor and inverse, on the busiest rank of the group */
  double rank_bytes;            /* what SelinvCreate allocates on the fullest rank of the group */
  double messages, moved_bytes; /* sent by the busiest rank of the group */
} SelinvCost;

/* What the pivots d_i of a factorisation tell. */
typedef struct {
  double log_abs_determinant;
  int64_t negative;         /* with Re d_i < 0: the number of negative eigenvalues when A is Hermitian */
  double smallest, largest; /* |d_i| */
  int64_t large;            /* above the limit of SelinvFactorHermitian */
} SelinvPivots;

/* Value arrays span the whole pattern, but a rank touches only some rows. Each row is the own of exactly one rank. */
typedef enum { SELINV_ROW_ELSEWHERE, SELINV_ROW_COPY, SELINV_ROW_OWN } SelinvRowRole;

/* The vector kernels. All families give the same results up to rounding. */
typedef enum { SELINV_PORTABLE, SELINV_AVX2, SELINV_AVX512, SELINV_KERNEL_FAMILIES } SelinvKernels;
