/* A NumPy array in a .npy file, read in the order in which it is stored. */
#pragma once

#include "io/stream/words.h"

#include <complex.h>

typedef struct {
  Cursor cursor;
  char kind; /* NumPy's letter: b, i, u, f, c; S or U for text */
  int item_bytes, axes;
  bool big_endian, fortran_order;
  int64_t shape[3], count;
  int64_t start; /* the offset of the items */
} NpyArray;

/* Checks the header against the size. `name` is for messages. Close the cursor whether or not this succeeds. */
bool NpyOpen(NpyArray *array, const Source *source, const char *name);
void NpyRewind(NpyArray *array);

static inline int64_t NpyNextInteger(NpyArray *array)
{
  unsigned char spare[8];
  const unsigned char *bytes = CursorTake(&array->cursor, array->item_bytes, spare);
  if (array->kind == 'i') return DecodeInteger(bytes, array->item_bytes, array->big_endian);
  return (int64_t)PetscMin(DecodeBits(bytes, array->item_bytes, array->big_endian), INT64_MAX);
}

static inline void NpyNextValue(NpyArray *array, double *real, double *imaginary)
{
  const int part_bytes = array->kind == 'c' ? array->item_bytes / 2 : array->item_bytes;
  *real = array->kind == 'f' || array->kind == 'c' ? CursorReal(&array->cursor, part_bytes, array->big_endian)
                                                   : (double)NpyNextInteger(array);
  *imaginary = array->kind == 'c' ? CursorReal(&array->cursor, part_bytes, array->big_endian) : 0;
}
