#include "solver/pole_sum.h"

enum { REDUCED_AT_ONCE = 1 << 18 }; /* doubles; no rank needs room for the whole sum */

struct KeptInverse {
  KeptInverse *next;
  int term, channel;
  double complex slice[]; /* for a complex pencil, followed by the mirrored entries */
};

static int64_t SliceDoubles(const PoleSum *sum)
{
  return (sum->last - sum->first) * sum->engine->pencil.width;
}

static double *Slice(const PoleSum *sum, int kind, int channel)
{
  return sum->slices[kind] + channel * SliceDoubles(sum);
}

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum)
{
  PetscFunctionBeginUser;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(engine->resolvent->problem.group, &rank));
  PetscCallMPI(MPI_Comm_size(engine->resolvent->problem.group, &size));
  const int64_t entries = PencilEntries(&engine->pencil);
  *sum = (PoleSum){.engine = engine, .first = entries * rank / size, .last = entries * (rank + 1) / size};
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

/* Adds (w G + (w G)^H) / 2, which for a symmetric G is the real part. */
static void Add(PoleSum *sum, int channel, const SumWeights *weights, const double complex *slice)
{
  const int64_t length = sum->last - sum->first;
  for (int kind = 0; kind < SUM_KINDS; kind++) {
    if (!sum->slices[kind] || weights->of[kind] == 0) continue;
    const double real = creal(weights->of[kind]), imaginary = cimag(weights->of[kind]);
    double *total = Slice(sum, kind, channel);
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

static PetscErrorCode Take(void *context, int shift, int channel, const double complex *inverse)
{
  PetscFunctionBeginUser;
  PoleSum *sum = context;
  const int64_t *mirror = sum->engine->resolvent->mirror, length = sum->last - sum->first;
  const int term = sum->first_term + shift;
  if (sum->weights && !mirror) {
    Add(sum, channel, &sum->weights[term], inverse + sum->first);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KeptInverse *kept;
  PetscCall(PetscMalloc(sizeof *kept + (mirror ? 2 : 1) * length * sizeof *inverse, &kept));
  *kept = (KeptInverse){sum->kept, term, channel};
  sum->kept = kept;
  PetscCall(PetscArraycpy(kept->slice, inverse + sum->first, length));
  for (int64_t k = 0; mirror && k < length; k++) kept->slice[length + k] = inverse[mirror[sum->first + k]];
  if (sum->weights) PetscCall(PoleSumReleaseKept(sum, sum->weights));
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
    if (weights) Add(sum, kept->channel, &weights[kept->term], kept->slice);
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

PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, const Pencil *share, double **values)
{
  PetscFunctionBeginUser;
  const Pencil *whole = &sum->engine->pencil;
  const int64_t total = PencilChannelStart(whole, 1), mine = PencilChannelStart(share, 1);
  double *block;
  PetscCall(PetscMalloc1(mine * share->channels + 1, values));
  PetscCall(PetscMalloc1(PetscMin(total, REDUCED_AT_ONCE), &block));
  for (int c = 0; c < whole->channels; c++) {
    for (int64_t start = 0; start < total; start += REDUCED_AT_ONCE) {
      const int length = (int)PetscMin(total - start, REDUCED_AT_ONCE);
      PetscCall(PetscArrayzero(block, length));
      CopyOverlap(Slice(sum, kind, c), sum->first * whole->width, SliceDoubles(sum), block, start, length);
      PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, block, length, MPI_DOUBLE, MPI_SUM, sum->engine->comm));
      CopyOverlap(block, start, length, *values + c * mine, whole->row_start[share->first] * whole->width, mine);
    }
  }
  PetscCall(PetscFree(block));
  PetscFunctionReturn(PETSC_SUCCESS);
}
