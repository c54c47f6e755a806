/* PEXSI's binary .csc: n, the number of entries, and three arrays, each after its length. It has no magic number. */
#include "io/read/compressed_lines.h"
#include "io/read/readers.h"

bool IsPexsiBinary(const Source *source)
{
  const int64_t n = PeekInteger(source, 0, 4, false), first_start = PeekInteger(source, 12, 4, false);
  return n > 0 && PeekInteger(source, 8, 4, false) == n + 1 && (first_start == 0 || first_start == 1);
}

bool ReadPexsiBinary(Source *source, Sink *sink)
{
  BinaryLayout layout = {.n = PeekInteger(source, 0, 4, false),
                         .entries = PeekInteger(source, 4, 4, false),
                         .lines_offset = 12,
                         .line_bytes = 4,
                         .index_bytes = 4};
  layout.indices_offset = layout.lines_offset + 4 * (layout.n + 1) + 4;
  layout.values_offset = layout.indices_offset + 4 * layout.entries + 4;
  if (!CheckShape(source, 0, layout.n, layout.n, layout.entries) ||
      !SourceCheckHolds(source, 0, (double)(layout.values_offset + 8 * layout.entries)))
    return false;
  if (PeekInteger(source, layout.indices_offset - 8, 4, false) != layout.entries + 1 ||
      PeekInteger(source, layout.indices_offset - 4, 4, false) != layout.entries ||
      PeekInteger(source, layout.values_offset - 4, 4, false) != layout.entries)
    return SourceFail(source, 0,
                      "the arrays of this PEXSI file disagree with its number of entries. Write it again, with column "
                      "starts that count from 1");
  sink->facts.maybe_triangle = true;
  return BinaryInferScalar(source, source->size, &layout) && BinaryReadArrays(source, &layout, sink);
}
