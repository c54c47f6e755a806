/* The types of selinv.h, apart from its functions so that the inner folders can use them. */
#pragma once

#include <complex.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef CMPLX /* glibc hides it from Clang */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

/* Without the recovery from infinities that makes C's own product slow. */
static inline double complex QuickProduct(double complex a, double complex b)
{
  return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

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

/* A rank's consecutive rows of a symmetric pattern with both triangles and the whole diagonal. Columns ascend. */
typedef struct {
  int32_t n, first, rows;
  const int64_t *row_start;
  const int32_t *column;
} SelinvPattern;

/* The index of a local row's entry in this column or, if it has none, of another of its entries. */
static inline int64_t SelinvPatternFind(const SelinvPattern *pattern, int32_t row, int32_t column)
{
  int64_t first = pattern->row_start[row];
  for (int64_t length = pattern->row_start[row + 1] - first; length > 1; length -= length / 2)
    first += pattern->column[first + length / 2] <= column ? length / 2 : 0;
  return first;
}

typedef struct SelinvAnalysis SelinvAnalysis;
typedef struct SelinvShare SelinvShare;
typedef struct Selinv Selinv;

/* Zero is a good value for each. */
typedef struct {
  int most_ranks;      /* in a group whose cost will be asked for, if that is more than are running */
  bool shares_factors; /* no rank will have a whole factor, so none should hold a large graph whole either */
  bool always_cuts;    /* even a graph that one rank would order as quickly */
} SelinvAnalysisOptions;

/* Groups of one size, which share out the same matrix in the same way. */
typedef struct {
  SelinvSymmetry symmetry;
  int ranks, threads; /* the same on all ranks of the analysis */
  int leader;         /* among the analysis's ranks, the first of the leading group, whose others follow it */
  MPI_Comm group;     /* this rank's, or MPI_COMM_NULL if it is in none of these */
  MPI_Comm peers;     /* the ranks with the same place in those groups, the leading group's first */
} SelinvGroups;

/* A rank's entries of one triangle. Over a group they are each pair (i, j) and (j, i) of the pattern once. Local row i
 * has those from start[i] to start[i + 1], the diagonal first if it is here, and the other row of entry k is
 * other[k] >= i. An array of values has a slot for each side of each entry: with two sides, slot 2 k is the value in
 * column i and slot 2 k + 1 the one in row i, and both have a diagonal's. */
typedef struct {
  int32_t n, rows; /* of the matrix, and local ones */
  int sides;
  int32_t *row; /* in the matrix, of each local one that has an entry here; else -1 */
  int32_t *start, *other;
} SelinvEntries;

static inline int64_t SelinvSlotCount(const SelinvEntries *entries)
{
  return (int64_t)entries->sides * entries->start[entries->rows];
}

static inline bool SelinvHasDiagonal(const SelinvEntries *entries, int32_t row)
{
  return entries->start[row] < entries->start[row + 1] && entries->other[entries->start[row]] == row;
}

/* A diagonal entry is given the second of two slots. */
typedef struct {
  int32_t rank, index;
} SelinvSlot;

/* Predicted for one matrix. Flops are real ones. */
typedef struct {
  int64_t entries, factor_entries;
  double factor_flops, inverse_flops;
  double solve_flops;             /* of finding the same entries by pruned triangular solves, column by column */
  double rank_flops;              /* factor and inverse, on the busiest rank of the group */
  double repeated_flops;          /* that the busiest rank repeats in the triangles of bands */
  double rank_bytes;              /* of the share and the handle on the fullest rank of the group */
  double rank_entries, rank_rows; /* of that share */
  double messages, moved_bytes;   /* sent by the busiest rank of the group */
  bool is_sweep;                  /* whose wide fronts run faster, and screen better, than their flops suggest */
} SelinvCost;

/* What the pivots d_i of a factorisation tell. */
typedef struct {
  double log_abs_determinant;
  int64_t negative;         /* with Re d_i < 0: the number of negative eigenvalues when A is Hermitian */
  double smallest, largest; /* |d_i| */
  int64_t large;            /* above the limit of SelinvFactorHermitian */
  double half_turns;        /* the sum of |arg d_i| / pi, from SelinvFactorForPhase alone */
} SelinvPivots;

/* The vector kernels. All families give the same results up to rounding. */
typedef enum { SELINV_PORTABLE, SELINV_AVX2, SELINV_AVX512, SELINV_KERNEL_FAMILIES } SelinvKernels;
