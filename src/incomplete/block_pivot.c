#include "incomplete/block_pivot.h"

#include "incomplete/block_numbers.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

typedef struct {
  double re[BLOCK_WIDTH], im[BLOCK_WIDTH];
} PivotLine;

static inline void SubtractMultiple(PivotLine *restrict line, double re, double im, const PivotLine *restrict other)
{
  for (int k = 0; k < BLOCK_WIDTH; k++) {
    line->re[k] -= re * other->re[k] - im * other->im[k];
    line->im[k] -= re * other->im[k] + im * other->re[k];
  }
}

/* Replaces line `to` by line `from` times -(re + i im), and line `from` by the former line `to`. */
static void ExchangeAndScale(PivotLine *block, int to, int from, double re, double im)
{
  const PivotLine source = block[from];
  block[from] = block[to];
  block[to] = (PivotLine){0};
  SubtractMultiple(&block[to], re, im, &source);
}

/* Gauss-Jordan elimination: at this size LAPACK takes several times as long. */
static bool Invert(const PivotLine *block, int size, PivotLine *inverse, double *log_abs_determinant)
{
  PivotLine work[BLOCK_WIDTH];
  for (int r = 0; r < size; r++) {
    work[r] = block[r];
    inverse[r] = (PivotLine){0};
    inverse[r].re[r] = 1;
  }
  *log_abs_determinant = 0;
  for (int k = 0; k < size; k++) {
    int best = k;
    double largest = 0;
    for (int r = k; r < size; r++) {
      const double square = work[r].re[k] * work[r].re[k] + work[r].im[k] * work[r].im[k];
      if (square > largest) largest = square, best = r;
    }
    if (!isnormal(largest)) return false;
    *log_abs_determinant += log(largest) / 2;
    const double re = -work[best].re[k] / largest, im = work[best].im[k] / largest;
    ExchangeAndScale(work, k, best, re, im);
    ExchangeAndScale(inverse, k, best, re, im);
    for (int r = 0; r < size; r++) {
      if (r == k) continue;
      SubtractMultiple(&inverse[r], work[r].re[k], work[r].im[k], &inverse[k]);
      SubtractMultiple(&work[r], work[r].re[k], work[r].im[k], &work[k]);
    }
  }
  return true;
}

bool PivotInvert(const BlockKernels *kernels, int size, int sides, char *pivot, char *inverse, PivotFigures *figures)
{
  const bool is_single = kernels->is_single;
  const int last_side = (sides - 1) * size * BLOCK_WIDTH;
  PivotLine block[BLOCK_WIDTH] = {0}, result[BLOCK_WIDTH];
  double square = 0, inverse_square = 0;
  for (int r = 0; r < size; r++) {
    for (int k = 0; k < size; k++) {
      const int at = r * BLOCK_WIDTH + k, mirror = last_side + k * BLOCK_WIDTH + r;
      BlockSetNumber(pivot, is_single, at,
                     (BlockNumber(pivot, is_single, at) + BlockNumber(pivot, is_single, mirror)) / 2);
      const double complex value = BlockNumber(pivot, is_single, at);
      BlockSetNumber(pivot, is_single, mirror, value);
      block[r].re[k] = creal(value);
      block[r].im[k] = cimag(value);
      square += creal(value) * creal(value) + cimag(value) * cimag(value);
    }
  }
  if (!Invert(block, size, result, &figures->log_abs_determinant)) return false;
  memset(inverse, 0, (size_t)sides * size * kernels->line_bytes);
  for (int r = 0; r < size; r++) {
    for (int k = 0; k < size; k++) {
      const double complex value = CMPLX(result[r].re[k], result[r].im[k]);
      if (sides == 2) BlockSetNumber(inverse, is_single, r * BLOCK_WIDTH + k, value);
      BlockSetNumber(inverse, is_single, last_side + k * BLOCK_WIDTH + r, value);
      inverse_square += creal(value) * creal(value) + cimag(value) * cimag(value);
    }
  }
  figures->norm = sqrt(square);
  figures->inverse_norm = sqrt(inverse_square);
  return true;
}

/* Each 2 x 2 pivot of Bunch and Kaufman has one eigenvalue of either sign. */
int PivotNegativeEigenvalues(const BlockKernels *kernels, int size, const char *pivot)
{
  double complex matrix[BLOCK_WIDTH * BLOCK_WIDTH], work[1];
  lapack_int exchanges[BLOCK_WIDTH];
  for (int r = 0; r < size; r++)
    for (int k = 0; k < size; k++) matrix[r * size + k] = BlockNumber(pivot, kernels->is_single, r * BLOCK_WIDTH + k);
  LAPACKE_zhetrf_work(LAPACK_COL_MAJOR, 'L', size, matrix, size, exchanges, work, 1);
  int negative = 0;
  for (int k = 0; k < size; k += exchanges[k] < 0 ? 2 : 1)
    negative += exchanges[k] < 0 || creal(matrix[k * size + k]) < 0;
  return negative;
}
