#include "io/read/binary.h"

#include <inttypes.h>
#include <math.h>

int64_t DecodeInteger(const unsigned char *bytes, int count, bool big_endian)
{
  uint64_t bits = 0;
  for (int i = 0; i < count; i++) bits = bits << 8 | bytes[big_endian ? i : count - 1 - i];
  return count == 4 ? (int32_t)bits : (int64_t)bits;
}

int64_t PeekInteger(Source *source, int64_t offset, int count, bool big_endian)
{
  unsigned char bytes[8];
  SourcePeek(source, offset, bytes, (size_t)count);
  return DecodeInteger(bytes, count, big_endian);
}

bool BinaryInferScalar(const Source *source, int64_t end, BinaryLayout *layout)
{
  const int64_t bytes = end - layout->values_offset;
  layout->is_complex = bytes != 8 * layout->entries;
  return !layout->is_complex || bytes == 16 * layout->entries ||
         SourceFail(source, 0,
                    "%" PRId64 " bytes are neither %" PRId64
                    " real nor as many complex values in double precision. The file is cut short or damaged: copy or "
                    "write it again",
                    bytes, layout->entries);
}

static int64_t ReadInteger(Cursor *cursor, int count, bool big_endian)
{
  unsigned char bytes[8];
  for (int i = 0; i < count; i++) {
    const int byte = CursorByte(cursor);
    if (byte == EOF) return SourceFail(cursor->source, 0, "the file shrank while it was read. Try again");
    bytes[i] = (unsigned char)byte;
  }
  return DecodeInteger(bytes, count, big_endian);
}

static double ReadReal(Cursor *cursor, bool big_endian)
{
  const union {
    int64_t bits;
    double value;
  } word = {ReadInteger(cursor, 8, big_endian)};
  return word.value;
}

/* The entries in column or row `line`, which begins after `done` of them; -1 if the file's word is impossible. */
static int64_t ReadLength(Cursor *lines, const BinaryLayout *layout, int64_t line, int64_t done)
{
  const int64_t left = layout->entries - done;
  const bool last = line == layout->n - 1;
  if (!layout->petsc_style && line == 0 && ReadInteger(lines, layout->line_bytes, false) != 1) return -1;
  if (!layout->petsc_style && last) return left;
  const int64_t word = ReadInteger(lines, layout->line_bytes, layout->petsc_style);
  const int64_t origin = layout->petsc_style ? 0 : done + 1;
  return word < origin || word - origin > left || (last && word != left) ? -1 : word - origin;
}

static bool Walk(Cursor *lines, Cursor *indices, Cursor *values, const BinaryLayout *layout, Sink *sink)
{
  const Source *source = lines->source;
  const bool by_rows = layout->petsc_style, big_endian = layout->petsc_style;
  const int64_t first = layout->petsc_style ? 0 : 1;
  for (int64_t line = 0, done = 0; line < layout->n; line++) {
    const int64_t length = ReadLength(lines, layout, line, done);
    if (length < 0)
      return SourceFail(source, 0, "the %s %" PRId64 " does not fit the %" PRId64 " entries. %s",
                        by_rows ? "length of row" : "extent of column", line + 1, layout->entries,
                        by_rows ? "Write the file again" : "Column starts must rise from 1");
    for (const int64_t end = done + length; done < end; done++) {
      const int64_t index = ReadInteger(indices, layout->index_bytes, big_endian);
      const double real = ReadReal(values, big_endian);
      const double imaginary = layout->is_complex ? ReadReal(values, big_endian) : 0;
      if (source->fault->code || !CheckIndex(source, 0, index, first, layout->n)) return false;
      const FileEntry entry = {.row = by_rows ? line : index - first,
                               .column = by_rows ? index - first : line,
                               .value = real + imaginary * I};
      if (!isfinite(real) || !isfinite(imaginary))
        return SourceFail(source, 0,
                          "entry (%" PRId64 ", %" PRId64 ") is not finite. Remove NaN and infinity from the matrix",
                          entry.row + 1, entry.column + 1);
      if (!sink->add(sink, &entry)) return false;
    }
  }
  return true;
}

bool BinaryReadArrays(Source *source, const BinaryLayout *layout, Sink *sink)
{
  if (!sink->begin(sink, layout->n, (double)layout->entries)) return false;
  Cursor lines, indices, values;
  CursorOpen(&lines, source, layout->lines_offset);
  CursorOpen(&indices, source, layout->indices_offset);
  CursorOpen(&values, source, layout->values_offset);
  const bool read = Walk(&lines, &indices, &values, layout, sink);
  CursorClose(&lines);
  CursorClose(&indices);
  CursorClose(&values);
  return read;
}
