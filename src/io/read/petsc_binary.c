/* PETSc's binary sparse matrix, from real or complex builds with 32-bit or 64-bit indices. Of several objects in a
 * file the first is read, as MatLoad does. */
#include "io/read/compressed_lines.h"
#include "io/read/readers.h"
#include "io/stream/magic.h"

static int WordBytes(const Source *source)
{
  return PeekInteger(source, 0, 4, true) == 0 ? 8 : 4;
}

/* PETSc numbers its classes of stored objects consecutively. */
static bool StartsObject(const Source *source, int64_t offset, int word)
{
  const int64_t id = PeekInteger(source, offset, word, true);
  return id >= PETSC_MATRIX_MAGIC - 5 && id <= PETSC_MATRIX_MAGIC + 15;
}

bool IsPetscBinary(const Source *source)
{
  return StartsObject(source, 0, WordBytes(source));
}

bool ReadPetscBinary(Source *source, Sink *sink)
{
  const int word = WordBytes(source);
  BinaryLayout layout = {.n = PeekInteger(source, word, word, true),
                         .entries = PeekInteger(source, 3 * word, word, true),
                         .lines_offset = 4 * word,
                         .line_bytes = word,
                         .index_bytes = word,
                         .petsc_style = true};
  if (PeekInteger(source, 0, word, true) != PETSC_MATRIX_MAGIC)
    return SourceFail(source, 0, "the first object in this PETSc file is not a matrix. Write the matrix first");
  if (layout.entries == -1)
    return SourceFail(source, 0,
                      "holds a dense PETSc matrix in the native layout. Write it without PETSC_VIEWER_NATIVE");
  if (!SourceCheckHolds(source, 0, 4 * word) ||
      !CheckShape(source, 0, layout.n, PeekInteger(source, 2 * word, word, true), layout.entries) ||
      !SourceCheckHolds(source, 0, (4 + (double)layout.n) * word + (double)layout.entries * (word + 8)))
    return false;
  layout.indices_offset = layout.lines_offset + word * layout.n;
  layout.values_offset = layout.indices_offset + word * layout.entries;
  int64_t end = source->size;
  for (int bytes = 16; bytes >= 8; bytes -= 8) {
    const int64_t offset = layout.values_offset + bytes * layout.entries;
    if (offset < source->size && StartsObject(source, offset, word)) end = offset;
  }
  return BinaryInferScalar(source, end, &layout) && BinaryReadArrays(source, &layout, sink);
}
