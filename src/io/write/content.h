/* What the writers are given, and the sections that several of them share. */
#pragma once

#include "io/write/output.h"
#include "model/row_builder.h"

typedef struct {
  Mat matrix;
  PetscInt n, first, end;
  int64_t entries, entries_before; /* in all, and on lower ranks */
  bool is_complex;                 /* some imaginary part is not zero */
} MatrixContent;

typedef void (*RowWriter)(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context);

/* Passes each of the rank's rows to `writer`, then ends the section. Collective. */
void WriteRowSection(Output *output, const MatrixContent *content, RowWriter writer, void *context);

typedef struct {
  PetscInt n, count; /* in all, and on this rank */
  const PetscScalar *values;
  PetscInt extent[3]; /* all 0 without a lattice */
} DensityContent;

/* An OutputWriter of a DensityContent: a value a line. */
PetscErrorCode WriteDensityText(Output *output, const void *density);

/* Compressed rows with indices from 0, as SciPy has them: each is one section, in little-endian numbers. Row starts are
 * int64, columns as wide as PetscInt, and values double or double complex. Collective. */
void WriteRowStarts(Output *output, const MatrixContent *content);
void WriteColumns(Output *output, const MatrixContent *content);
void WriteValues(Output *output, const MatrixContent *content);
