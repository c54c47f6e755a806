/* Matrix Market coordinates. Both triangles are written, so nothing is assumed about the matrix. */
#include "io/write/decimal.h"
#include "io/write/writers.h"

#include <inttypes.h>

static void WriteRow(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)context;
  char line[4 * DECIMAL_ROOM], *after_row = DecimalInteger(line, (uint64_t)index + 1);
  *after_row++ = ' ';
  for (PetscInt k = 0; k < row.count; k++) {
    char *end = DecimalInteger(after_row, (uint64_t)row.columns[k] + 1);
    *end++ = ' ';
    end = DecimalGeneral(end, PetscRealPart(row.values[k]));
    if (content->is_complex) {
      *end++ = ' ';
      end = DecimalGeneral(end, PetscImaginaryPart(row.values[k]));
    }
    *end++ = '\n';
    OutputBytes(output, line, (size_t)(end - line));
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
