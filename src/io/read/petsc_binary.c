/* PETSc's binary sparse matrix, from real or complex builds with 32-bit or 64-bit indices. Of several objects in a
 * file the first is read, as MatLoad does. */
#include "io/magic.h"
#include "io/read/binary.h"

static int WordBytes(Input *input)
{
  return PeekInteger(input, 0, 4, true) == 0 ? 8 : 4;
}

/* PETSc numbers its classes of stored objects consecutively. */
static bool StartsObject(Input *input, int64_t offset, int word)
{
  const int64_t id = PeekInteger(input, offset, word, true);
  return id >= PETSC_MATRIX_MAGIC - 5 && id <= PETSC_MATRIX_MAGIC + 15;
}

bool IsPetscBinary(Input *input)
{
  return StartsObject(input, 0, WordBytes(input));
}

bool ReadPetscBinary(Input *input, Sink *sink)
{
  const int word = WordBytes(input);
  BinaryLayout layout = {.n = PeekInteger(input, word, word, true),
                         .entries = PeekInteger(input, 3 * word, word, true),
                         .lines_offset = 4 * word,
                         .line_bytes = word,
                         .index_bytes = word,
                         .petsc_style = true};
  if (PeekInteger(input, 0, word, true) != PETSC_MATRIX_MAGIC)
    return InputFail(input, 0, "the first object in this PETSc file is not a matrix. Write the matrix first");
  if (layout.entries == -1)
    return InputFail(input, 0, "holds a dense PETSc matrix in the native layout. Write it without PETSC_VIEWER_NATIVE");
  if (!InputCheckHolds(input, 0, 4 * word) ||
      !CheckShape(input, 0, layout.n, PeekInteger(input, 2 * word, word, true), layout.entries) ||
      !InputCheckHolds(input, 0, (4 + (double)layout.n) * word + (double)layout.entries * (word + 8)))
    return false;
  layout.indices_offset = layout.lines_offset + word * layout.n;
  layout.values_offset = layout.indices_offset + word * layout.entries;
  int64_t end = input->size;
  for (int bytes = 16; bytes >= 8; bytes -= 8) {
    const int64_t offset = layout.values_offset + bytes * layout.entries;
    if (offset < input->size && StartsObject(input, offset, word)) end = offset;
  }
  return BinaryInferScalar(input, end, &layout) && BinaryReadArrays(input, &layout, sink);
}
