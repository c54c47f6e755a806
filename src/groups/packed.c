#include "groups/packed.h"

#include "core/large_array.h"

#include <math.h>

enum { WIDTH_BITS = 7, RAW = 64, WIDEST = 51 };

PetscErrorCode PackedCreate(int64_t count, double quantum, Packed *packed)
{
  PetscFunctionBeginUser;
  *packed = (Packed){.quantum = quantum};
  PetscCall(PetscMalloc1(count + count / PACKED_RUN + 3, &packed->words));
  LargeArrayAdvise(packed->words, count * sizeof *packed->words);
  packed->words[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackedDestroy(Packed *packed)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(packed->words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackedFinish(Packed *packed)
{
  PetscFunctionBeginUser;
  packed->words[packed->position / 64 + 1] = 0;
  PetscCall(PetscRealloc((packed->position / 64 + 2) * sizeof *packed->words, &packed->words));
  packed->position = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shifts are split in two, so that none is by 64. */
static inline void Put(uint64_t *restrict words, size_t *position, uint64_t bits, int width)
{
  const int offset = (int)(*position % 64);
  words[*position / 64] |= bits << offset;
  words[*position / 64 + 1] = bits >> 1 >> (63 - offset);
  *position += width;
}

static inline uint64_t Get(const uint64_t *words, size_t *position, int width)
{
  const int offset = (int)(*position % 64);
  const uint64_t bits = words[*position / 64] >> offset | words[*position / 64 + 1] << 1 << (63 - offset);
  *position += width;
  return bits & ~(uint64_t)0 >> (64 - width);
}

void PackedWrite(Packed *packed, const double *values, int count)
{
  const double scale = packed->quantum > 0 ? 1 / packed->quantum : 0;
  size_t position = packed->position;
  for (const double *end = values + count; values < end; values += PACKED_RUN) {
    const int length = (int)PetscMin(end - values, PACKED_RUN);
    double largest = 0;
    for (int k = 0; k < length; k++) largest = PetscMax(largest, fabs(values[k]));
    const int width = scale > 0 && largest * scale < ldexp(1, WIDEST - 1) - 1 ? ilogb(largest * scale + 1) + 2 : RAW;
    const double middle = ldexp(1, width - 1) + 0.5;
    Put(packed->words, &position, width, WIDTH_BITS);
    for (int k = 0; k < length; k++) {
      uint64_t bits;
      if (width == RAW)
        memcpy(&bits, values + k, sizeof bits);
      else
        bits = (uint64_t)(int64_t)(values[k] * scale + middle);
      Put(packed->words, &position, bits, width);
    }
  }
  packed->position = position;
}

void PackedRead(Packed *packed, double *values, int count)
{
  size_t position = packed->position;
  for (const double *end = values + count; values < end; values += PACKED_RUN) {
    const int length = (int)PetscMin(end - values, PACKED_RUN), width = (int)Get(packed->words, &position, WIDTH_BITS);
    const double middle = ldexp(1, width - 1), quantum = packed->quantum;
    for (int k = 0; k < length; k++) {
      const uint64_t bits = Get(packed->words, &position, width);
      if (width == RAW)
        memcpy(values + k, &bits, sizeof bits);
      else
        values[k] = ((double)(int64_t)bits - middle) * quantum;
    }
  }
  packed->position = position;
}
