/* Matrix Market coordinates. Both triangles are written, so nothing is assumed about the matrix. */
#include "io/write/writers.h"

#include <inttypes.h>

static void WriteRow(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)context;
  for (PetscInt k = 0; k < row.count; k++) {
    OutputPrint(output, "%" PetscInt_FMT " %" PetscInt_FMT " %.17g", index + 1, row.columns[k] + 1,
                PetscRealPart(row.values[k]));
    if (content->is_complex) OutputPrint(output, " %.17g", PetscImaginaryPart(row.values[k]));
    OutputBytes(output, "\n", 1);
  }
}

PetscErrorCode WriteMatrixMarket(Output *output, const void *matrix)
{
  PetscFunctionBeginUser;
  const MatrixContent *content = matrix;
  if (output->rank == 0)
    OutputPrint(output,
                "%%%%MatrixMarket matrix coordinate %s general\n%" PetscInt_FMT " %" PetscInt_FMT " %" PRId64 "\n",
                content->is_complex ? "complex" : "real", content->n, content->n, content->entries);
  WriteRowSection(output, content, WriteRow, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}
