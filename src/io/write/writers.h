/* The OutputWriter of each format. */
#pragma once

#include "io/write/output.h"
#include "model/row_builder.h"

#include <fermipole/lattice.h>

typedef struct {
  Mat matrix;
  PetscInt n, first, end;
  int64_t entries, entries_before; /* in all, and on lower ranks */
  bool is_complex;                 /* some imaginary part is not zero */
} MatrixContent;

typedef void (*RowWriter)(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context);

/* Passes each of the rank's rows to `writer`, then ends the section. Collective. */
void WriteRowSection(Output *output, const MatrixContent *content, RowWriter writer, void *context);

/* These take a MatrixContent. ELSI stores columns, so its content is that of the transpose. */
PetscErrorCode WriteMatrixMarket(Output *output, const void *matrix);
PetscErrorCode WriteElsi(Output *output, const void *transpose);
PetscErrorCode WritePetscBinary(Output *output, const void *matrix);

typedef struct {
  PetscInt n, count; /* in all, and on this rank */
  const PetscScalar *values;
  PetscInt extent[3]; /* all 0 without a lattice */
} DensityContent;

/* These take a DensityContent. */
PetscErrorCode WriteDensityText(Output *output, const void *density);
PetscErrorCode WriteDensityHdf5(Output *output, const void *density);
PetscErrorCode WriteDensityVtk(Output *output, const void *density);
PetscErrorCode WriteDensityVti(Output *output, const void *density);
