#include "groups/pole_sum.h"

#include "core/large_array.h"
#include "groups/packed.h"

enum { REDUCED_AT_ONCE = 1 << 18 }; /* doubles; no rank needs room for the whole sum */
enum { PIECE = 512 };               /* entries that pass through the cache together */

/* An entry is G_ij, followed for a complex pencil by G_ji. */
struct KeptInverse {
  KeptInverse *next;
  int term, channel;
  Packed entries;
};

static double *Slice(const PoleSum *sum, int kind, int channel)
{
  return sum->slices[kind] + channel * sum->entries * sum->engine->pencil.width;
}

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = &engine->pencil;
  const RowRuns own = engine->resolvent->own;
  *sum = (PoleSum){.engine = engine};
  PetscCall(PetscMalloc1(pencil->n, &sum->lower));
  for (int32_t i = 0; i < pencil->n; i++)
    sum->lower[i] = (int32_t)(PencilFind(pencil, i, i) + 1 - pencil->row_start[i]);
  for (const RowRun *run = own.run; run < own.run + own.count; run++)
    for (int32_t i = run->first; i < run->end; i++) sum->entries += sum->lower[i];
  for (int kind = 0; kind < SUM_KINDS; kind++)
    if (wanted[kind]) PetscCall(PetscCalloc1(sum->entries * pencil->width * pencil->channels + 1, &sum->slices[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoleSumDestroy(PoleSum *sum)
{
  PetscFunctionBeginUser;
  PetscCall(PoleSumReleaseKept(sum, NULL));
  for (int kind = 0; kind < SUM_KINDS; kind++) PetscCall(PetscFree(sum->slices[kind]));
  PetscCall(PetscFree(sum->lower));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds (w G + (w G)^H) / 2, which for a symmetric G is the real part, to the slice from its entry `first` on. */
static void Add(PoleSum *sum, int channel, const SumWeights *weights, const double complex *piece, int64_t first,
                int length)
{
  for (int kind = 0; kind < SUM_KINDS; kind++) {
    if (!sum->slices[kind] || weights->of[kind] == 0) continue;
    const double real = creal(weights->of[kind]), imaginary = cimag(weights->of[kind]);
    double *restrict total = Slice(sum, kind, channel) + first * sum->engine->pencil.width;
    if (sum->engine->pencil.width == 1) {
      for (int k = 0; k < length; k++) total[k] += real * creal(piece[k]) - imaginary * cimag(piece[k]);
      continue;
    }
    for (int k = 0; k < 2 * length; k += 2) {
      const double complex even = (piece[k] + piece[k + 1]) / 2, odd = (piece[k] - piece[k + 1]) / 2;
      total[k] += real * creal(even) - imaginary * cimag(even);
      total[k + 1] += real * cimag(odd) + imaginary * creal(odd);
    }
  }
}

/* A place in the slice. */
typedef struct {
  const RowRun *run;
  int32_t row, done; /* entries of that row */
} SliceCursor;

static void NextPiece(const PoleSum *sum, const double complex *inverse, SliceCursor *at, int length,
                      double complex *piece)
{
  const int64_t *mirror = sum->engine->resolvent->mirror, *row_start = sum->engine->pencil.row_start;
  while (length > 0) {
    if (at->done == sum->lower[at->row]) {
      at->done = 0;
      if (++at->row == at->run->end) at->row = (++at->run)->first;
    }
    const int count = PetscMin(length, sum->lower[at->row] - at->done);
    for (int64_t k = row_start[at->row] + at->done, end = k + count; k < end; k++) {
      *piece++ = inverse[k];
      if (mirror) *piece++ = inverse[mirror[k]];
    }
    at->done += count;
    length -= count;
  }
}

static PetscErrorCode Take(void *context, int shift, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  PoleSum *sum = context;
  const int doubles = 2 * sum->engine->pencil.width;
  if (!sum->entries) PetscFunctionReturn(PETSC_SUCCESS);
  if (!sum->weights) {
    KeptInverse *kept;
    PetscCall(PetscNew(&kept));
    *kept = (KeptInverse){.next = sum->kept, .term = sum->first_term + shift, .channel = channel};
    sum->kept = kept;
    PetscCall(PackedCreate(sum->entries * doubles, sum->quanta[shift], &kept->entries));
  }
  SliceCursor at = {sum->engine->resolvent->own.run, sum->engine->resolvent->own.run->first, 0};
  for (int64_t first = 0; first < sum->entries; first += PIECE) {
    const int length = (int)PetscMin(sum->entries - first, PIECE);
    double complex piece[2 * PIECE];
    NextPiece(sum, inverse, &at, length, piece);
    if (sum->weights)
      Add(sum, channel, &sum->weights[shift], piece, first, length);
    else
      PackedWrite(&sum->kept->entries, (const double *)piece, length * doubles);
  }
  if (!sum->weights) PetscCall(PackedFinish(&sum->kept->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

InverseSink PoleSumSink(PoleSum *sum)
{
  return (InverseSink){Take, sum};
}

PetscErrorCode PoleSumReleaseKept(PoleSum *sum, const SumWeights *weights)
{
  PetscFunctionBeginUser;
  while (sum->kept) {
    KeptInverse *kept = sum->kept;
    for (int64_t first = 0; weights && first < sum->entries; first += PIECE) {
      const int length = (int)PetscMin(sum->entries - first, PIECE);
      double complex piece[2 * PIECE];
      PackedRead(&kept->entries, (double *)piece, length * 2 * sum->engine->pencil.width);
      Add(sum, kept->channel, &weights[kept->term], piece, first, length);
    }
    sum->kept = kept->next;
    PetscCall(PackedDestroy(&kept->entries));
    PetscCall(PetscFree(kept));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives `values`, on the local rows, the summed lower part of row i and its mirror image. The rows come in order, so
 * `filled` counts each local row's entries beyond the diagonal. */
static void Spread(const PoleSum *sum, int32_t i, const double *row, const Pencil *local, int32_t *filled,
                   double *values)
{
  const Pencil *whole = &sum->engine->pencil;
  const int32_t *column = whole->column + whole->row_start[i];
  const int width = whole->width;
  if (i < local->first) return;
  if (i < local->first + local->rows)
    memcpy(values + local->row_start[i - local->first] * width, row, (size_t)sum->lower[i] * width * sizeof *row);
  for (int32_t k = (int32_t)(PencilFind(whole, i, local->first) - whole->row_start[i]); k < sum->lower[i] - 1; k++) {
    const int32_t j = column[k] - local->first;
    if (j >= local->rows) break;
    if (j < 0) continue;
    double *mirror = values + (local->row_start[j] + sum->lower[column[k]] + filled[j]++) * width;
    mirror[0] = row[k * width];
    if (width == 2) mirror[1] = -row[2 * k + 1];
  }
}

PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, const Pencil *local, double **values)
{
  PetscFunctionBeginUser;
  const Pencil *whole = &sum->engine->pencil;
  const RowRuns own = sum->engine->resolvent->own;
  const int width = whole->width;
  double *block;
  int32_t *filled;
  PetscCall(PetscMalloc1(PencilChannelStart(local, local->channels) + 1, values));
  LargeArrayAdvise(*values, PencilChannelStart(local, local->channels) * sizeof **values);
  PetscCall(PetscMalloc2(PetscMin(PencilChannelStart(whole, 1), REDUCED_AT_ONCE + (int64_t)whole->n * width), &block,
                         local->rows, &filled));
  for (int c = 0; c < whole->channels; c++) {
    const RowRun *run = own.run;
    const double *slice = Slice(sum, kind, c);
    PetscCall(PetscArrayzero(filled, local->rows));
    for (int32_t first = 0, end = 0; first < whole->n; first = end) {
      int length = 0;
      for (; end < whole->n && length < REDUCED_AT_ONCE; length += sum->lower[end++] * width) {
        if (run < own.run + own.count && end == run->end) run++;
        const bool is_own = run < own.run + own.count && end >= run->first;
        for (int k = 0; k < sum->lower[end] * width; k++) block[length + k] = is_own ? *slice++ : 0;
      }
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, block, length, MPI_DOUBLE, MPI_SUM, sum->engine->comm));
      const double *row = block;
      for (int32_t i = first; i < end; row += sum->lower[i++] * width)
        Spread(sum, i, row, local, filled, *values + PencilChannelStart(local, c));
    }
  }
  PetscCall(PetscFree2(block, filled));
  PetscFunctionReturn(PETSC_SUCCESS);
}
