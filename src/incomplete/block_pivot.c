#include "incomplete/block_pivot.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>

static inline void SubtractMultiple(BlockLine *restrict line, double re, double im, const BlockLine *restrict other)
{
  for (int k = 0; k < BLOCK_WIDTH; k++) {
    line->re[k] -= re * other->re[k] - im * other->im[k];
    line->im[k] -= re * other->im[k] + im * other->re[k];
  }
}

/* Replaces line `to` by line `from` times -(re + i im), and line `from` by the former line `to`. */
static void ExchangeAndScale(BlockLine *block, int to, int from, double re, double im)
{
  const BlockLine source = block[from];
  block[from] = block[to];
  block[to] = (BlockLine){0};
  SubtractMultiple(&block[to], re, im, &source);
}

/* Gauss-Jordan elimination: at this size LAPACK takes several times as long. */
bool BlockInvert(const BlockLine *block, int size, BlockLine *inverse, double *log_abs_determinant)
{
  BlockLine work[BLOCK_WIDTH];
  for (int r = 0; r < size; r++) {
    work[r] = block[r];
    inverse[r] = (BlockLine){0};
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

/* Each 2 x 2 pivot of Bunch and Kaufman has one eigenvalue of either sign. */
int BlockNegativeEigenvalues(const BlockLine *block, int size)
{
  double complex matrix[BLOCK_WIDTH * BLOCK_WIDTH], work[1];
  lapack_int exchanges[BLOCK_WIDTH];
  for (int r = 0; r < size; r++)
    for (int k = 0; k < size; k++) matrix[r * size + k] = block[r].re[k] + I * block[r].im[k];
  LAPACKE_zhetrf_work(LAPACK_COL_MAJOR, 'L', size, matrix, size, exchanges, work, 1);
  int negative = 0;
  for (int k = 0; k < size; k += exchanges[k] < 0 ? 2 : 1)
    negative += exchanges[k] < 0 || creal(matrix[k * size + k]) < 0;
  return negative;
}
