/* FPTableSave: a dense matrix of any shape as text, a row a line. */
#include "io/write/writers.h"

#include <fermipole/io.h>

typedef struct {
  MatrixContent rows;
  const char *heading;
} Table;

static void WriteLine(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index, (void)context;
  for (PetscInt k = 0; k < row.count; k++)
    OutputScientific(output, PetscRealPart(row.values[k]), k + 1 < row.count ? ' ' : '\n');
}

static PetscErrorCode WriteTable(Output *output, const void *content)
{
  PetscFunctionBeginUser;
  const Table *table = content;
  if (output->rank == 0) OutputPrint(output, "# %.200s\n", table->heading);
  WriteRowSection(output, &table->rows, WriteLine, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FPTableSave(Mat dense, const char *path, const char *heading)
{
  PetscFunctionBeginUser;
  Table table = {.rows = {.matrix = dense}, .heading = heading};
  PetscCall(FPOutputCheckExtension(PetscObjectComm((PetscObject)dense), path, FP_OUTPUT_TABLE));
  PetscCall(MatGetOwnershipRange(dense, &table.rows.first, &table.rows.end));
  PetscCall(OutputSave(PetscObjectComm((PetscObject)dense), path, WriteTable, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
