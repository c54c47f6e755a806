#include "groups/pole_sum.h"

#include "core/large_array.h"
#include "groups/packed.h"

enum { CHUNK = 512 }; /* entries that pass through the cache together */

/* An entry has its slots of the inverse. For a complex pencil the sum is that of the first slot. */
struct KeptInverse {
  KeptInverse *next;
  int term, channel;
  Packed entries;
};

static double *Slice(const PoleSum *sum, int kind, int channel)
{
  return sum->slices[kind] + channel * sum->entries * sum->engine->piece.width;
}

static int64_t SliceLength(const PoleSum *sum)
{
  return sum->entries * sum->engine->piece.width * sum->engine->pencil->channels;
}

static PetscErrorCode BeginSlice(PoleSum *sum, SumKind kind)
{
  PetscFunctionBeginUser;
  if (!sum->slices[kind]) PetscCall(PetscCalloc1(SliceLength(sum) + 1, &sum->slices[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = engine->pencil;
  *sum = (PoleSum){.engine = engine, .entries = engine->piece.slots / pencil->width};
  for (int kind = 0; kind < SUM_KINDS; kind++)
    if (wanted[kind]) PetscCall(BeginSlice(sum, kind));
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
static void Add(PoleSum *sum, int channel, const SumWeights *weights, const double complex *chunk, int64_t first,
                int length)
{
  for (int kind = 0; kind < SUM_KINDS; kind++) {
    if (!sum->slices[kind] || weights->of[kind] == 0) continue;
    const double real = creal(weights->of[kind]), imaginary = cimag(weights->of[kind]);
    double *restrict total = Slice(sum, kind, channel) + first * sum->engine->piece.width;
    if (sum->engine->piece.width == 1) {
      for (int k = 0; k < length; k++) total[k] += real * creal(chunk[k]) - imaginary * cimag(chunk[k]);
      continue;
    }
    for (int k = 0; k < 2 * length; k += 2) {
      const double complex even = (chunk[k] + chunk[k + 1]) / 2, odd = (chunk[k] - chunk[k + 1]) / 2;
      total[k] += real * creal(even) - imaginary * cimag(even);
      total[k + 1] += real * cimag(odd) + imaginary * creal(odd);
    }
  }
}

static PetscErrorCode Take(void *context, int shift, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  PoleSum *sum = context;
  const int doubles = 2 * sum->engine->piece.width;
  if (!sum->entries) PetscFunctionReturn(PETSC_SUCCESS);
  if (shift >= sum->poles) PetscCall(BeginSlice(sum, SUM_INVERSE_OVERLAP));
  const SumWeights overlap = {.of[SUM_INVERSE_OVERLAP] = 1};
  const SumWeights *weights = shift >= sum->poles ? &overlap : sum->weights ? &sum->weights[shift] : NULL;
  if (!weights) {
    KeptInverse *kept;
    PetscCall(PetscNew(&kept));
    *kept = (KeptInverse){.next = sum->kept, .term = sum->first_term + shift, .channel = channel};
    sum->kept = kept;
    PetscCall(PackedCreate(sum->entries * doubles, sum->quanta[shift], &kept->entries));
  }
  for (int64_t first = 0; first < sum->entries; first += CHUNK) {
    const int length = (int)PetscMin(sum->entries - first, CHUNK);
    const double complex *chunk = inverse + first * sum->engine->piece.width;
    if (weights)
      Add(sum, channel, weights, chunk, first, length);
    else
      PackedWrite(&sum->kept->entries, (const double *)chunk, length * doubles);
  }
  if (!weights) PetscCall(PackedFinish(&sum->kept->entries));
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
    for (int64_t first = 0; weights && first < sum->entries; first += CHUNK) {
      const int length = (int)PetscMin(sum->entries - first, CHUNK);
      double complex chunk[2 * CHUNK];
      PackedRead(&kept->entries, (double *)chunk, length * 2 * sum->engine->piece.width);
      Add(sum, kept->channel, &weights[kept->term], chunk, first, length);
    }
    sum->kept = kept->next;
    PetscCall(PackedDestroy(&kept->entries));
    PetscCall(PetscFree(kept));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PoleSumAddInverseOverlap(PoleSum *sum, double weight)
{
  const double *inverse = sum->slices[SUM_INVERSE_OVERLAP];
  for (int64_t k = 0; inverse && k < SliceLength(sum); k++) sum->slices[SUM_ENERGY][k] += weight * inverse[k];
}

PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, double **values)
{
  PetscFunctionBeginUser;
  const Pencil *local = sum->engine->pencil;
  double *by_slot = (double *)sum->engine->resolvent->values; /* which are free between two inverses */
  PetscCall(PetscMalloc1(PencilChannelStart(local, local->channels) + 1, values));
  LargeArrayAdvise(*values, PencilChannelStart(local, local->channels) * sizeof **values);
  for (int c = 0; c < local->channels; c++) {
    const double *slice = Slice(sum, kind, c);
    if (local->width == 1) PetscCall(PetscArraycpy(by_slot, slice, sum->entries));
    for (int64_t k = 0; local->width == 2 && k < sum->entries; k++) {
      by_slot[4 * k] = by_slot[4 * k + 2] = slice[2 * k];
      by_slot[4 * k + 1] = slice[2 * k + 1];
      by_slot[4 * k + 3] = 0 - slice[2 * k + 1];
    }
    PetscCall(PieceSum(&sum->engine->piece, by_slot, *values + PencilChannelStart(local, c)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
