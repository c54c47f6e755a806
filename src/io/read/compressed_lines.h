/* What the binary formats of ELSI, PEXSI and PETSc share: three arrays (a word for each column or row, the indices, the
 * values) that are walked side by side. */
#pragma once

#include "io/read/reader.h"
#include "io/stream/words.h"

typedef struct {
  int64_t n, entries;
  int64_t lines_offset, indices_offset, values_offset;
  int line_bytes, index_bytes;
  bool is_complex;
  /* PETSc's way: big-endian, by rows, with lengths and indices from 0. Otherwise little-endian, by columns, with
   * starts and indices from 1. */
  bool petsc_style;
} BinaryLayout;

/* Sets is_complex, for the formats in which only the length of the values, up to `end`, tells. */
bool BinaryInferScalar(const Source *source, int64_t end, BinaryLayout *layout);

/* The caller has checked that the arrays lie within the file. */
bool BinaryReadArrays(const Source *source, const BinaryLayout *layout, Sink *sink);
