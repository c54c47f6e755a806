#include "incomplete/block_entries.h"

#include "selinv/selinv.h"

/* The compiler's own product guards against infinities, at several times the cost. */
static inline double complex Times(double complex a, double complex b)
{
  return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

static inline double complex Value(const double *values, int width, int64_t k)
{
  return width == 1 ? values[k] : CMPLX(values[2 * k], values[2 * k + 1]);
}

static inline void Put(BlockLine *line, int lane, double complex value)
{
  line->re[lane] = creal(value);
  line->im[lane] = cimag(value);
}

void BlockEntriesAssemble(Incomplete incomplete, int32_t block, BlockLine *blocks)
{
  const BlockPattern *pattern = incomplete->pattern;
  const ShiftedMatrix A = incomplete->matrix;
  const int32_t *slots = BlockSlots(incomplete);
  const int size = pattern->name[block].size, width = pattern->width;
  for (int j = 0; j < size; j++) {
    const int32_t row = pattern->member[(size_t)block * BLOCK_WIDTH + j], diagonal = block * BLOCK_WIDTH + j;
    for (int64_t k = pattern->row_start[row]; k < pattern->row_start[row + 1]; k++) {
      const uint32_t place = pattern->place[k];
      const int32_t slot = slots[place / BLOCK_WIDTH];
      if (slot == NO_SLOT) continue;
      const bool is_diagonal = (int32_t)place == diagonal;
      const double complex h = Value(A.h, width, k), s = A.s ? Value(A.s, width, k) : is_diagonal;
      const double complex b = is_diagonal ? A.b + A.c : A.b;
      BlockLine *line = blocks + (size_t)slot * width * size + j;
      if (width == 1) {
        Put(line, place % BLOCK_WIDTH, A.a * creal(h) + b * creal(s));
      } else {
        Put(line, place % BLOCK_WIDTH, Times(A.a, conj(h)) + Times(b, conj(s)));
        Put(line + size, place % BLOCK_WIDTH, Times(A.a, h) + Times(b, s));
      }
    }
  }
}

void BlockEntriesCollect(Incomplete incomplete, int32_t block, const BlockLine *blocks, IncompleteInverse *inverse)
{
  const BlockPattern *pattern = incomplete->pattern;
  const double *overlap = incomplete->matrix.s;
  const int32_t *slots = BlockSlots(incomplete);
  const int size = pattern->name[block].size, width = pattern->width;
  const IncompleteInverse sums = *inverse;
  double complex trace = 0;
  for (int j = 0; j < size; j++) {
    const int32_t row = pattern->member[(size_t)block * BLOCK_WIDTH + j];
    const BlockLine *own = blocks + (size_t)slots[block] * width * size + j;
    sums.diagonal[row] = CMPLX(own->re[j], own->im[j]);
    if (!overlap) trace += sums.diagonal[row];
    for (int64_t k = pattern->row_start[row]; k < pattern->row_start[row + 1]; k++) {
      const uint32_t place = pattern->place[k], lane = place % BLOCK_WIDTH;
      const int32_t slot = slots[place / BLOCK_WIDTH];
      if (slot == NO_SLOT) continue;
      const double share = slot == slots[block] ? 0.5 : 1; /* the diagonal block has both entries of a pair */
      const BlockLine *line = blocks + (size_t)slot * width * size + j;
      const double complex mirrored = share * CMPLX(line->re[lane], line->im[lane]);
      if (width == 1) {
        if (overlap) trace += mirrored * (2 * overlap[k]);
        for (int m = 0; m < INCOMPLETE_SUMS; m++)
          if (sums.sum[m]) sums.sum[m][k] += 2 * creal(Times(sums.factor[m], mirrored));
        continue;
      }
      const double complex entry = share * CMPLX(line[size].re[lane], line[size].im[lane]);
      if (overlap) trace += Times(entry, conj(Value(overlap, 2, k))) + Times(mirrored, Value(overlap, 2, k));
      for (int m = 0; m < INCOMPLETE_SUMS; m++) {
        if (!sums.sum[m]) continue;
        const double complex term = Times(sums.factor[m], entry) + conj(Times(sums.factor[m], mirrored));
        sums.sum[m][2 * k] += creal(term);
        sums.sum[m][2 * k + 1] += cimag(term);
      }
    }
  }
  inverse->trace += trace;
}
