/* PETSc binary, for MatLoad in the PETSc that fermipole is built with: values are complex even for a real matrix,
 * since the format has no mark for that. MatView is not used because a write that fails in it leaves ranks waiting. */
#include "io/stream/magic.h"
#include "io/write/writers.h"

static void WriteWord(Output *output, int64_t value)
{
  OutputInteger(output, value, sizeof(PetscInt), true);
}

static void WriteLength(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index, (void)context;
  WriteWord(output, row.count);
}

static void WriteIndices(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index, (void)context;
  for (PetscInt k = 0; k < row.count; k++) WriteWord(output, row.columns[k]);
}

static void WriteComplexValues(Output *output, const MatrixContent *content, PetscInt index, Row row, void *context)
{
  (void)content, (void)index, (void)context;
  for (PetscInt k = 0; k < row.count; k++) {
    OutputReal(output, PetscRealPart(row.values[k]), true);
    OutputReal(output, PetscImaginaryPart(row.values[k]), true);
  }
}

PetscErrorCode WritePetscBinary(Output *output, const void *matrix)
{
  PetscFunctionBeginUser;
  const MatrixContent *content = matrix;
  PetscCheck(content->entries <= PETSC_MAX_INT, output->comm, FP_ERR_INPUT,
             "The matrix has more entries than this PETSc's binary format can count. Write Matrix Market or ELSI");
  const int64_t header[] = {PETSC_MATRIX_MAGIC, content->n, content->n, content->entries};
  for (size_t i = 0; output->rank == 0 && i < sizeof header / sizeof *header; i++) WriteWord(output, header[i]);
  WriteRowSection(output, content, WriteLength, NULL);
  WriteRowSection(output, content, WriteIndices, NULL);
  WriteRowSection(output, content, WriteComplexValues, NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}
