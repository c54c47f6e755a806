/* A stream of doubles that are rounded to multiples of a quantum, and take only the bits that they then need. */
#pragma once

#include "core/compat.h"

enum { PACKED_RUN = 32 }; /* values that share one width; all pieces but the last are multiples of it */

typedef struct {
  double quantum; /* 0 keeps every digit */
  uint64_t *words;
  size_t position; /* in bits */
} Packed;

/* With room for `count` values of any size. Memory that is not written is never touched. */
PetscErrorCode PackedCreate(int64_t count, double quantum, Packed *packed);
PetscErrorCode PackedDestroy(Packed *packed);
void PackedWrite(Packed *packed, const double *values, int count);

/* Gives back the room that was not needed, and returns to the start. */
PetscErrorCode PackedFinish(Packed *packed);
void PackedRead(Packed *packed, double *values, int count);
