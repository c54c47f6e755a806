#include "incomplete/block_entries.h"

#include "incomplete/block_numbers.h"

static inline __attribute__((always_inline)) double complex Value(const double *values, int width, int64_t k)
{
  return width == 1 ? values[k] : CMPLX(values[2 * k], values[2 * k + 1]);
}

/* Rows are too short for the hardware to learn that they are read in sequence. */
static inline __attribute__((always_inline)) void PrefetchBytes(const void *start, size_t bytes)
{
  for (size_t at = 0; start && at < bytes; at += COLUMN_ALIGNMENT) __builtin_prefetch((const char *)start + at);
}

/* Prefetches the row that follows line j of the block, if `next_block` is next. */
static inline __attribute__((always_inline)) void PrefetchNextRow(const BlockPattern *pattern, int32_t block, int j,
                                                                  int32_t next_block, double *const *first,
                                                                  double *const *second)
{
  if (++j == pattern->name[block].size) block = next_block, j = 0;
  if (block < 0 || block >= pattern->own) return;
  const int32_t row = pattern->member[(size_t)block * BLOCK_WIDTH + j];
  const size_t length = pattern->row_start[row + 1] - pattern->row_start[row];
  PrefetchBytes(pattern->place + pattern->row_start[row], length * sizeof *pattern->place);
  PrefetchBytes(first ? first[row] : NULL, length * pattern->width * sizeof(double));
  PrefetchBytes(second ? second[row] : NULL, length * pattern->width * sizeof(double));
}

static inline __attribute__((always_inline)) void AssembleRows(Incomplete incomplete, int32_t block, char *blocks,
                                                               int width, bool is_single)
{
  const BlockPattern *pattern = incomplete->pattern;
  const ShiftedMatrix A = incomplete->matrix;
  const int32_t *slots = BlockSlots(incomplete);
  const int size = pattern->name[block].size;
  const ptrdiff_t side = size * BLOCK_WIDTH, stride = width * side;
  for (int j = 0; j < size; j++) {
    const int32_t row = pattern->member[(size_t)block * BLOCK_WIDTH + j];
    const int64_t length = pattern->row_start[row + 1] - pattern->row_start[row];
    const uint32_t *place = (const uint32_t *)pattern->place + pattern->row_start[row];
    const double *h = A.h[row], *s = A.s ? A.s[row] : h;
    const double complex b = A.s ? A.b : 0;
    PrefetchNextRow(pattern, block, j, block + 1, A.h, A.s);
    for (int64_t k = 0; k < length; k++) {
      const ptrdiff_t at = slots[place[k] / BLOCK_WIDTH] * stride + j * BLOCK_WIDTH + place[k] % BLOCK_WIDTH;
      if (width == 1) {
        BlockSetNumber(blocks, is_single, at, A.a * h[k] + b * s[k]);
      } else {
        const double complex h_k = Value(h, 2, k), s_k = Value(s, 2, k);
        BlockSetNumber(blocks, is_single, at, QuickProduct(A.a, conj(h_k)) + QuickProduct(b, conj(s_k)));
        BlockSetNumber(blocks, is_single, at + side, QuickProduct(A.a, h_k) + QuickProduct(b, s_k));
      }
    }
    const int32_t k = pattern->diagonal[row] * width;
    for (int of_side = 0; of_side < width; of_side++)
      BlockSetNumber(blocks, is_single, of_side * side + j * BLOCK_WIDTH + j,
                     A.a * h[k] + (A.b + A.c) * (A.s ? s[k] : 1));
  }
}

void BlockEntriesAssemble(Incomplete incomplete, int32_t block, char *blocks)
{
  if (incomplete->sides == 2)
    AssembleRows(incomplete, block, blocks, 2, incomplete->kernels->is_single);
  else if (incomplete->kernels->is_single)
    AssembleRows(incomplete, block, blocks, 1, true);
  else
    AssembleRows(incomplete, block, blocks, 1, false);
}

/* Of line j of the block. */
static inline __attribute__((always_inline)) double complex CollectRow(Incomplete incomplete, int32_t block, int j,
                                                                       const char *blocks,
                                                                       const IncompleteInverse *inverse, int width,
                                                                       bool is_single)
{
  const BlockPattern *pattern = incomplete->pattern;
  const int32_t *slots = BlockSlots(incomplete), row = pattern->member[(size_t)block * BLOCK_WIDTH + j];
  const int64_t length = pattern->row_start[row + 1] - pattern->row_start[row];
  const uint32_t *place = (const uint32_t *)pattern->place + pattern->row_start[row];
  const ptrdiff_t side = pattern->name[block].size * BLOCK_WIDTH, stride = width * side;
  const double *overlap = incomplete->matrix.s ? incomplete->matrix.s[row] : NULL;
  double *sum[INCOMPLETE_SUMS];
  double complex factor[INCOMPLETE_SUMS];
  for (int m = 0; m < INCOMPLETE_SUMS; m++) {
    sum[m] = inverse->sum[m] ? inverse->sum[m][row] : NULL;
    factor[m] = inverse->factor[m];
  }
  PrefetchNextRow(pattern, block, j, block - 1, incomplete->matrix.s, inverse->sum[0]);
  inverse->diagonal[row] = BlockNumber(blocks, is_single, j * BLOCK_WIDTH + j);
  double complex trace = overlap ? 0 : inverse->diagonal[row];
  for (int64_t k = 0; k < length; k++) {
    const int32_t slot = slots[place[k] / BLOCK_WIDTH];
    if (slot < 0) continue;
    const ptrdiff_t at = slot * stride + j * BLOCK_WIDTH + place[k] % BLOCK_WIDTH;
    const double share = (slot ? 2.0 : 1.0) / width; /* the diagonal block has both entries of a pair */
    const double complex mirrored = share * BlockNumber(blocks, is_single, at);
    if (width == 1) {
      if (overlap) trace += mirrored * overlap[k];
      for (int m = 0; m < INCOMPLETE_SUMS; m++)
        if (sum[m]) sum[m][k] += creal(QuickProduct(factor[m], mirrored));
      continue;
    }
    const double complex entry = share * BlockNumber(blocks, is_single, at + side);
    if (overlap)
      trace += QuickProduct(entry, conj(Value(overlap, 2, k))) + QuickProduct(mirrored, Value(overlap, 2, k));
    for (int m = 0; m < INCOMPLETE_SUMS; m++) {
      if (!sum[m]) continue;
      const double complex term = QuickProduct(factor[m], entry) + conj(QuickProduct(factor[m], mirrored));
      sum[m][2 * k] += creal(term);
      sum[m][2 * k + 1] += cimag(term);
    }
  }
  return trace;
}

double complex BlockEntriesCollect(Incomplete incomplete, int32_t block, const char *blocks,
                                   const IncompleteInverse *inverse)
{
  double complex trace = 0;
  for (int j = 0; j < incomplete->pattern->name[block].size; j++) {
    if (incomplete->sides == 2)
      trace += CollectRow(incomplete, block, j, blocks, inverse, 2, incomplete->kernels->is_single);
    else if (incomplete->kernels->is_single)
      trace += CollectRow(incomplete, block, j, blocks, inverse, 1, true);
    else
      trace += CollectRow(incomplete, block, j, blocks, inverse, 1, false);
  }
  return trace;
}
