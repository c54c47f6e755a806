/* PEXSI's binary .csc: n, the number of entries, and three arrays, each after its length. It has no magic number. */
#include "io/read/binary.h"

bool IsPexsiBinary(Input *input)
{
  const int64_t n = PeekInteger(input, 0, 4, false), first_start = PeekInteger(input, 12, 4, false);
  return n > 0 && PeekInteger(input, 8, 4, false) == n + 1 && (first_start == 0 || first_start == 1);
}

bool ReadPexsiBinary(Input *input, Sink *sink)
{
  BinaryLayout layout = {.n = PeekInteger(input, 0, 4, false),
                         .entries = PeekInteger(input, 4, 4, false),
                         .lines_offset = 12,
                         .line_bytes = 4,
                         .index_bytes = 4};
  layout.indices_offset = layout.lines_offset + 4 * (layout.n + 1) + 4;
  layout.values_offset = layout.indices_offset + 4 * layout.entries + 4;
  if (!CheckShape(input, 0, layout.n, layout.n, layout.entries) ||
      !InputCheckHolds(input, 0, (double)(layout.values_offset + 8 * layout.entries)))
    return false;
  if (PeekInteger(input, layout.indices_offset - 8, 4, false) != layout.entries + 1 ||
      PeekInteger(input, layout.indices_offset - 4, 4, false) != layout.entries ||
      PeekInteger(input, layout.values_offset - 4, 4, false) != layout.entries)
    return InputFail(input, 0,
                     "the arrays of this PEXSI file disagree with its number of entries. Write it again, with column "
                     "starts that count from 1");
  return BinaryInferScalar(input, input->size, &layout) && BinaryReadArrays(input, &layout, sink);
}
