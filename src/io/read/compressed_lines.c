#include "io/read/compressed_lines.h"

#include <inttypes.h>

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

/* The entries in column or row `line`, which begins after `done` of them; -1 if the file's word is impossible. */
static int64_t ReadLength(Cursor *lines, const BinaryLayout *layout, int64_t line, int64_t done)
{
  const int64_t left = layout->entries - done;
  const bool last = line == layout->n - 1;
  if (!layout->petsc_style && last) return left;
  const int64_t word = CursorInteger(lines, layout->line_bytes, layout->petsc_style);
  const int64_t origin = layout->petsc_style ? 0 : done + 1;
  return word < origin || word - origin > left || (last && word != left) ? -1 : word - origin;
}

static bool FailAtLine(const Source *source, const BinaryLayout *layout, int64_t line)
{
  return SourceFail(source, 0, "the %s %" PRId64 " does not fit the %" PRId64 " entries. %s",
                    layout->petsc_style ? "length of row" : "extent of column", line + 1, layout->entries,
                    layout->petsc_style ? "Write the file again" : "Column starts must rise from 1");
}

/* Opens the cursor for ReadLength at `line`. Returns the entries before it, or -1. */
static int64_t SeekLine(Cursor *lines, const Source *source, const BinaryLayout *layout, int64_t line)
{
  CursorOpen(lines, source, layout->lines_offset + (layout->petsc_style ? 0 : line * layout->line_bytes));
  if (!layout->petsc_style) {
    const int64_t start = CursorInteger(lines, layout->line_bytes, false);
    return start < 1 || start > (line ? layout->entries + 1 : 1) ? -1 : start - 1;
  }
  int64_t done = 0;
  for (int64_t i = 0; i < line && done >= 0; i++) {
    const int64_t length = ReadLength(lines, layout, i, done);
    done = length < 0 ? -1 : done + length;
  }
  return done;
}

/* Reads the lines from `first` to before `end`, which begin after `done` entries. */
static bool Walk(Cursor *lines, Cursor *indices, Cursor *values, const BinaryLayout *layout, int64_t first, int64_t end,
                 int64_t done, Sink *sink)
{
  const Source *source = lines->source;
  const bool by_rows = layout->petsc_style, big_endian = layout->petsc_style;
  const int64_t origin = layout->petsc_style ? 0 : 1;
  for (int64_t line = first; line < end; line++) {
    const int64_t length = ReadLength(lines, layout, line, done);
    if (length < 0) return FailAtLine(source, layout, line);
    for (const int64_t last = done + length; done < last; done++) {
      const int64_t index = CursorInteger(indices, layout->index_bytes, big_endian);
      const double real = CursorReal(values, 8, big_endian);
      const double imaginary = layout->is_complex ? CursorReal(values, 8, big_endian) : 0;
      if (source->fault->code || !CheckIndex(source, 0, index, origin, layout->n)) return false;
      const FileEntry entry = {.row = by_rows ? line : index - origin,
                               .column = by_rows ? index - origin : line,
                               .value = ComplexOf(real, imaginary)};
      if (!CheckFinite(source, &entry) || !sink->add(sink, &entry)) return false;
    }
  }
  return true;
}

bool BinaryReadArrays(const Source *source, const BinaryLayout *layout, Sink *sink)
{
  if (!sink->begin(sink, layout->n, (double)layout->entries)) return false;
  const int64_t slices = PetscMax(sink->request.slices, 1), slice = sink->request.slice;
  const int64_t first = layout->n * slice / slices, end = layout->n * (slice + 1) / slices;
  Cursor lines, indices, values;
  const int64_t done = SeekLine(&lines, source, layout, first);
  CursorOpen(&indices, source, layout->indices_offset + done * layout->index_bytes);
  CursorOpen(&values, source, layout->values_offset + done * (layout->is_complex ? 16 : 8));
  const bool read =
      done < 0 ? FailAtLine(source, layout, first) : Walk(&lines, &indices, &values, layout, first, end, done, sink);
  CursorClose(&lines);
  CursorClose(&indices);
  CursorClose(&values);
  return read;
}
