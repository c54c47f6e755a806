#include "groups/pole_sum.h"

enum { REDUCED_AT_ONCE = 1 << 18 }; /* doubles; no rank needs room for the whole sum */

struct KeptInverse {
  KeptInverse *next;
  int term, channel;
  double complex slice[]; /* for a complex pencil, followed by the mirrored entries */
};

static int64_t SliceDoubles(const PoleSum *sum)
{
  return sum->entries * sum->engine->pencil.width;
}

static double *Slice(const PoleSum *sum, int kind, int channel)
{
  return sum->slices[kind] + channel * SliceDoubles(sum);
}

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum)
{
  PetscFunctionBeginUser;
  *sum = (PoleSum){.engine = engine};
  for (int32_t r = 0; r < engine->resolvent->own.count; r++) sum->entries += engine->resolvent->own.run[r].entries;
  for (int kind = 0; kind < SUM_KINDS; kind++)
    if (wanted[kind]) PetscCall(PetscCalloc1(SliceDoubles(sum) * engine->pencil.channels + 1, &sum->slices[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoleSumDestroy(PoleSum *sum)
{
  PetscFunctionBeginUser;
  PetscCall(PoleSumReleaseKept(sum, NULL));
  for (int kind = 0; kind < SUM_KINDS; kind++) PetscCall(PetscFree(sum->slices[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds (w G + (w G)^H) / 2, which for a symmetric G is the real part, to the slice from its entry `first` on. */
static void Add(PoleSum *sum, int channel, const SumWeights *weights, const double complex *slice, int64_t first,
                int64_t length)
{
  for (int kind = 0; kind < SUM_KINDS; kind++) {
    if (!sum->slices[kind] || weights->of[kind] == 0) continue;
    const double real = creal(weights->of[kind]), imaginary = cimag(weights->of[kind]);
    double *total = Slice(sum, kind, channel) + first * sum->engine->pencil.width;
    if (sum->engine->pencil.width == 1) {
      for (int64_t k = 0; k < length; k++) total[k] += real * creal(slice[k]) - imaginary * cimag(slice[k]);
      continue;
    }
    for (int64_t k = 0; k < length; k++) {
      const double complex even = (slice[k] + slice[length + k]) / 2, odd = (slice[k] - slice[length + k]) / 2;
      total[2 * k] += real * creal(even) - imaginary * cimag(even);
      total[2 * k + 1] += real * cimag(odd) + imaginary * creal(odd);
    }
  }
}

static PetscErrorCode Keep(PoleSum *sum, int term, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  const int64_t *mirror = sum->engine->resolvent->mirror;
  const RowRuns own = sum->engine->resolvent->own;
  KeptInverse *kept;
  PetscCall(PetscMalloc(sizeof *kept + SliceDoubles(sum) * sizeof *inverse, &kept));
  *kept = (KeptInverse){sum->kept, term, channel};
  sum->kept = kept;
  double complex *next = kept->slice;
  for (const RowRun *run = own.run; run < own.run + own.count; next += run++->entries) {
    PetscCall(PetscArraycpy(next, inverse + run->first_entry, run->entries));
    for (int64_t k = 0; mirror && k < run->entries; k++) next[sum->entries + k] = inverse[mirror[run->first_entry + k]];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Take(void *context, int shift, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  PoleSum *sum = context;
  const RowRuns own = sum->engine->resolvent->own;
  const int term = sum->first_term + shift;
  if (!sum->weights || sum->engine->resolvent->mirror) {
    PetscCall(Keep(sum, term, channel, inverse));
    if (sum->weights) PetscCall(PoleSumReleaseKept(sum, sum->weights));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  int64_t done = 0;
  for (const RowRun *run = own.run; run < own.run + own.count; done += run++->entries)
    Add(sum, channel, &sum->weights[term], inverse + run->first_entry, done, run->entries);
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
    if (weights) Add(sum, kept->channel, &weights[kept->term], kept->slice, 0, sum->entries);
    sum->kept = kept->next;
    PetscCall(PetscFree(kept));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each array holds the positions from `start` on of one long array; copies the positions that both hold. */
static void CopyOverlap(const double *from, int64_t from_start, int64_t from_length, double *to, int64_t to_start,
                        int64_t to_length)
{
  const int64_t start = PetscMax(from_start, to_start), end = PetscMin(from_start + from_length, to_start + to_length);
  if (start < end) memcpy(to + (start - to_start), from + (start - from_start), (end - start) * sizeof *to);
}

PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, const Pencil *local, double **values)
{
  PetscFunctionBeginUser;
  const Pencil *whole = &sum->engine->pencil;
  const int64_t total = PencilChannelStart(whole, 1), mine = PencilChannelStart(local, 1);
  double *block;
  PetscCall(PetscMalloc1(mine * local->channels + 1, values));
  PetscCall(PetscMalloc1(PetscMin(total, REDUCED_AT_ONCE), &block));
  const RowRuns own = sum->engine->resolvent->own;
  for (int c = 0; c < whole->channels; c++) {
    const RowRun *run = own.run;
    const double *slice = Slice(sum, kind, c); /* from that run on */
    for (int64_t start = 0; start < total; start += REDUCED_AT_ONCE) {
      const int length = (int)PetscMin(total - start, REDUCED_AT_ONCE);
      PetscCall(PetscArrayzero(block, length));
      for (; run < own.run + own.count; slice += run++->entries * whole->width) {
        CopyOverlap(slice, run->first_entry * whole->width, run->entries * whole->width, block, start, length);
        if ((run->first_entry + run->entries) * whole->width > start + length) break;
      }
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, block, length, MPI_DOUBLE, MPI_SUM, sum->engine->comm));
      CopyOverlap(block, start, length, *values + c * mine, whole->row_start[local->first] * whole->width, mine);
    }
  }
  PetscCall(PetscFree(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}
