#include "io/write/content.h"

void WriteRowSection(Output *output, const MatrixContent *content, RowWriter writer, void *context)
{
  for (PetscInt i = content->first; i < content->end && !output->fault.code; i++) {
    Row row;
    PetscErrorCode status = MatGetRow(content->matrix, i, &row.count, &row.columns, &row.values);
    if (!status) {
      writer(output, content, i, row, context);
      status = MatRestoreRow(content->matrix, i, &row.count, &row.columns, &row.values);
    }
    if (status) FaultSet(&output->fault, status, "Cannot get row %" PetscInt_FMT " of the matrix to write it", i);
  }
  OutputEndSection(output);
}

PetscErrorCode WriteDensityText(Output *output, const void *density)
{
  PetscFunctionBeginUser;
  const DensityContent *content = density;
  for (PetscInt i = 0; i < content->count; i++) OutputScientific(output, PetscRealPart(content->values[i]), '\n');
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteRowEnd(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index;
  int64_t *end = context;
  OutputInteger(output, *end += row.count, 8, false);
}

void WriteRowStarts(Output *output, const MatrixContent *content)
{
  int64_t end = content->entries_before;
  if (output->rank == 0) OutputInteger(output, 0, 8, false);
  WriteRowSection(output, content, WriteRowEnd, &end);
}

static void WriteRowColumns(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index, (void)context;
  for (PetscInt k = 0; k < row.count; k++) OutputInteger(output, row.columns[k], sizeof(PetscInt), false);
}

void WriteColumns(Output *output, const MatrixContent *content)
{
  WriteRowSection(output, content, WriteRowColumns, NULL);
}

static void WriteRowValues(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)index, (void)context;
  for (PetscInt k = 0; k < row.count; k++) {
    OutputReal(output, PetscRealPart(row.values[k]), false);
    if (content->is_complex) OutputReal(output, PetscImaginaryPart(row.values[k]), false);
  }
}

void WriteValues(Output *output, const MatrixContent *content)
{
  WriteRowSection(output, content, WriteRowValues, NULL);
}
