#include "groups/residual.h"

#include "backend/selinv_status.h"

#include <float.h>

typedef struct {
  const Piece *piece;
  Shift shift;
  int channel;
  const double complex *inverse;
  int32_t traced_rows;
  RowProduct *products;
} Inspecting;

static inline void AddTerm(RowProduct *product, double complex term)
{
  product->real += creal(term);
  product->imaginary += cimag(term);
  product->size += QuickSize(term);
}

/* Each of these adds the terms of a local row's entries to both of their rows, and returns their part of the trace. */

static double complex AddAnyRow(const Inspecting *work, int32_t i)
{
  const Piece *piece = work->piece;
  const SelinvEntries *entries = piece->entries;
  const int last = entries->sides - 1;
  double complex trace = 0;
  for (int64_t k = entries->start[i]; k < entries->start[i + 1]; k++) {
    const int32_t j = entries->other[k];
    for (int mirrored = 0; mirrored <= (j != i); mirrored++) {
      const int64_t slot = (k << last) + (mirrored ? 0 : last);
      const double complex s = PieceS(piece, work->channel, slot, j == i), g = work->inverse[slot ^ last];
      AddTerm(&work->products[mirrored ? j : i],
              QuickProduct(ShiftedEntry(&work->shift, PieceH(piece, work->channel, slot), s), g));
      if (entries->row[mirrored ? j : i] < work->traced_rows) trace += QuickProduct(s, g);
    }
  }
  return trace;
}

static inline double complex AddRealRow(const Inspecting *work, int32_t i, bool has_overlap)
{
  const Piece *piece = work->piece;
  const SelinvEntries *entries = piece->entries;
  const double *h = piece->h + work->channel * piece->slots, *s = has_overlap ? piece->s + (h - piece->h) : NULL;
  const double complex *inverse = work->inverse;
  const Shift shift = work->shift;
  RowProduct own = work->products[i], *products = work->products;
  double complex diagonal = 0, others = 0;
  int32_t k = entries->start[i];
  if (SelinvHasDiagonal(entries, i)) {
    AddTerm(&own, QuickProduct(ShiftedRealEntry(&shift, h[k], has_overlap ? s[k] : 1), inverse[k]));
    if (entries->row[i] < work->traced_rows) diagonal = (has_overlap ? s[k] : 1) * inverse[k];
    k++;
  }
  for (const int32_t end = entries->start[i + 1]; k < end; k++) {
    const double complex term =
        has_overlap ? QuickProduct(ShiftedRealEntry(&shift, h[k], s[k]), inverse[k]) : shift.beta * h[k] * inverse[k];
    AddTerm(&own, term);
    AddTerm(&products[entries->other[k]], term);
    if (has_overlap) others += s[k] * inverse[k];
  }
  products[i] = own;
  return diagonal + 2 * others;
}

PetscErrorCode InspectInverse(const Piece *piece, const Shift *shift, int channel, const double complex *inverse,
                              LeadingRows rows, RowProduct *products, Inspection *found)
{
  PetscFunctionBeginUser;
  const SelinvEntries *entries = piece->entries;
  const Inspecting work = {piece, *shift, channel, inverse, rows.traced, products};
  const bool is_plain = piece->width == 1 && (!piece->s || rows.traced == entries->n);
  long double real_trace = 0, imaginary_trace = 0;
  double residual = 0, magnitude = 0;
  PetscCall(PetscArrayzero(products, entries->rows));
  for (int32_t i = 0; i < entries->rows; i++) {
    const double complex trace = !is_plain  ? AddAnyRow(&work, i)
                                 : piece->s ? AddRealRow(&work, i, true)
                                            : AddRealRow(&work, i, false);
    real_trace += creal(trace), imaginary_trace += cimag(trace);
  }
  PetscCall(SelinvJudge(piece->group, SelinvShareSumRows(piece->share, 3, &products->real)));
  for (const RowProduct *row = products; row < products + entries->rows; row++) {
    if (entries->row[row - products] >= rows.checked) continue;
    residual = isfinite(row->size) ? PetscMax(residual, fabs(row->real - 1) + fabs(row->imaginary)) : INFINITY;
    magnitude = row->size > magnitude ? row->size : magnitude;
  }
  double worst[2] = {residual, magnitude};
  long double total[2] = {real_trace, imaginary_trace};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_DOUBLE, MPI_MAX, piece->group));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_LONG_DOUBLE, MPI_SUM, piece->group));
  *found = (Inspection){CMPLX((double)total[0], (double)total[1]), worst[0],
                        isfinite(worst[1]) ? DBL_EPSILON / 2 * worst[1] : 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
