/* ELSI's .csc with words of 8 bytes. The header's electron count is not known here and is written as 0. */
#include "io/stream/magic.h"
#include "io/write/writers.h"

static void WriteStart(Output *output, const MatrixContent *content, PetscInt index, Row column, void *context)
{
  (void)content, (void)index;
  int64_t *start = context;
  OutputInteger(output, *start, 8, false);
  *start += column.count;
}

static void WriteIndices(Output *output, const MatrixContent *content, PetscInt index, Row column, void *context)
{
  (void)content, (void)index, (void)context;
  for (PetscInt k = 0; k < column.count; k++) OutputInteger(output, column.columns[k] + 1, 4, false);
}

PetscErrorCode WriteElsi(Output *output, const void *transpose)
{
  PetscFunctionBeginUser;
  const MatrixContent *content = transpose;
  PetscCheck(content->n <= INT32_MAX - 1, output->comm, FP_ERR_INPUT,
             "ELSI files have 32-bit row indices, too few for this matrix. Write Matrix Market or PETSc binary");
  const int64_t known[] = {ELSI_MAGIC, ELSI_UNSET, content->is_complex, content->n, 0, content->entries};
  for (int i = 0; output->rank == 0 && i < ELSI_HEADER_WORDS; i++)
    OutputInteger(output, i <= ELSI_WORD_ENTRIES ? known[i] : ELSI_UNSET, 8, false);
  int64_t start = content->entries_before + 1;
  WriteRowSection(output, content, WriteStart, &start);
  WriteRowSection(output, content, WriteIndices, NULL);
  WriteValues(output, content);
  PetscFunctionReturn(PETSC_SUCCESS);
}
