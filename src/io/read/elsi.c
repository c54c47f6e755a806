/* ELSI's .csc, with header words and column starts of 8 bytes, or of 4 in older files. */
#include "io/read/compressed_lines.h"
#include "io/read/readers.h"
#include "io/stream/magic.h"

#include <inttypes.h>

bool IsElsi(const Source *source)
{
  const int64_t second = PeekInteger(source, 4, 4, false);
  return PeekInteger(source, 0, 4, false) == ELSI_MAGIC && (second == 0 || second == ELSI_UNSET);
}

bool ReadElsi(Source *source, Sink *sink)
{
  const int word = PeekInteger(source, 4, 4, false) == 0 ? 8 : 4;
  if (!SourceCheckHolds(source, 0, ELSI_HEADER_WORDS * word)) return false;
  const int64_t is_complex = PeekInteger(source, ELSI_WORD_IS_COMPLEX * word, word, false);
  BinaryLayout layout = {.n = PeekInteger(source, ELSI_WORD_ROWS * word, word, false),
                         .entries = PeekInteger(source, ELSI_WORD_ENTRIES * word, word, false),
                         .lines_offset = ELSI_HEADER_WORDS * word,
                         .line_bytes = word,
                         .index_bytes = 4,
                         .is_complex = is_complex == 1};
  if (is_complex != 0 && is_complex != 1)
    return SourceFail(source, 0,
                      "the ELSI header's data type is %" PRId64 ", not 0 (real) or 1 (complex). Write it again",
                      is_complex);
  const double size = (ELSI_HEADER_WORDS + (double)layout.n) * word + (double)layout.entries * (is_complex ? 20 : 12);
  if (!CheckShape(source, 0, layout.n, layout.n, layout.entries) || !SourceCheckHolds(source, 0, size)) return false;
  if (size < (double)source->size)
    return SourceFail(source, 0,
                      "%.0f bytes follow the matrix that the ELSI header describes. Delete the file and write it again",
                      (double)source->size - size);
  layout.indices_offset = layout.lines_offset + word * layout.n;
  layout.values_offset = layout.indices_offset + 4 * layout.entries;
  return BinaryReadArrays(source, &layout, sink);
}
