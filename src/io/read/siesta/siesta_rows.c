#include "io/read/siesta/siesta_rows.h"

#include <inttypes.h>

enum { MOST_COMPONENTS = 8, MARKS = 8 };

bool SiestaCheckSizes(const Source *source, const SiestaRows *rows)
{
  const int64_t count = rows->components;
  if (count != 0 && count != 1 && count != 2 && count != 4 && count != 8)
    return SourceFail(source, 0, "has %" PRId64 " components of spin. Only 1, 2, 4 and 8 are read", count);
  if (rows->cells < 1) return SourceFail(source, 0, "the header gives no cell, so the file is damaged. Write it again");
  return CheckShape(source, 0, rows->n, rows->n, 0) && SourceCheckHolds(source, 0, (4 + 2 * MARKS) * (double)rows->n);
}

static int64_t SectionBytes(const SiestaRows *rows, int item_bytes)
{
  return rows->entries * item_bytes + rows->n * MARKS;
}

/* Of the matrix at this place in the file's order. */
static int64_t SectionStart(const SiestaRows *rows, int64_t place)
{
  return rows->start + SectionBytes(rows, 4) + place * SectionBytes(rows, rows->value_bytes);
}

int64_t SiestaRowsEnd(const SiestaRows *rows)
{
  return SectionStart(rows, rows->components + 1);
}

bool SiestaReadLengths(Cursor *cursor, SiestaRows *rows)
{
  const Source *source = cursor->source;
  if (!RecordMark(cursor, 4 * rows->n, "row lengths")) return false;
  rows->lengths_start = CursorOffset(cursor);
  for (int64_t i = 0; i < rows->n; i++) {
    const int64_t length = CursorInteger(cursor, 4, false);
    if (!CheckShape(source, 0, rows->n, rows->n, length)) return false;
    rows->entries += length;
  }
  if (!RecordMark(cursor, 4 * rows->n, "row lengths") || !SourceCheckHolds(source, 0, 8 * (double)rows->entries))
    return false;
  rows->start = CursorOffset(cursor);
  return SourceCheckHolds(source, 0, (double)SiestaRowsEnd(rows));
}

bool SiestaReadOffsets(Cursor *cursor, SiestaRows *rows)
{
  const Source *source = cursor->source;
  const int64_t length = CursorInteger(cursor, 4, false);
  if (!SourceCheckHolds(source, 0, 12 * (double)rows->cells)) return false;
  if (length < 12 * rows->cells)
    return SourceFail(source, 0,
                      "the record of the cells' offsets is too short, so the file is damaged. Write it again");
  if (!(rows->offsets = malloc((size_t)rows->cells * sizeof *rows->offsets))) return SourceOutOfMemory(source);
  for (int64_t c = 0; c < rows->cells; c++) {
    int64_t vector[3];
    for (int axis = 0; axis < 3; axis++) vector[axis] = CursorInteger(cursor, 4, false);
    if (!CheckCell(source, 0, vector, &rows->offsets[c])) return false;
  }
  CursorRead(cursor, NULL, length - 12 * rows->cells);
  return RecordMark(cursor, length, "the cells' offsets");
}

bool SiestaReadElectrons(Cursor *cursor, int index, FileFacts *facts)
{
  unsigned char bytes[8 * 11];
  if (RecordRead(cursor, bytes, 8 * (index + 1), "the electrons") < 0) return false;
  const double electrons = DecodeReal(bytes + 8 * index, 8, false);
  facts->electrons = isfinite(electrons) && electrons > 0 ? electrons : 0;
  return true;
}

/* The orbitals of a spinor interleave: up, down. One component is an overlap, which both share. */
static bool AddSpinBlock(const Source *source, const FileEntry *place, const double h[], int count, Sink *sink)
{
  double complex block[2][2] = {{h[0], 0}, {0, h[0]}};
  if (count > 1) {
    block[0][0] = ComplexOf(h[0], h[4]);
    block[0][1] = ComplexOf(h[2], -h[3]);
    block[1][0] = count == 8 ? ComplexOf(h[6], h[7]) : ComplexOf(h[2], h[3]);
    block[1][1] = ComplexOf(h[1], h[5]);
  }
  for (int s = 0; s < 2; s++) {
    for (int t = 0; t < 2; t++) {
      const FileEntry entry = {2 * place->row + s, 2 * place->column + t, block[s][t], 0, false, place->cell};
      if ((count > 1 || s == t) && !(CheckFinite(source, &entry) && sink->add(sink, &entry))) return false;
    }
  }
  return true;
}

static bool MarkRow(Cursor *cursors, int count, const SiestaRows *rows, int64_t length)
{
  for (int c = 0; c <= count; c++)
    if (!RecordMark(&cursors[c], length * (c ? rows->value_bytes : 4), "a row")) return false;
  return true;
}

/* The first cursor is at the columns, `count` more at the values, and the last at the rows' lengths. SIESTA's row i and
 * column (j, R) hold <j,R|H|i,0>, which is <j,0|H|i,-R>. */
static bool Walk(Cursor *cursors, int count, const SiestaRows *rows, Sink *sink)
{
  const Source *source = cursors->source;
  const uint32_t n = (uint32_t)rows->n;
  for (int64_t i = 0; i < n; i++) {
    const int64_t length = CursorInteger(&cursors[count + 1], 4, false);
    if (!MarkRow(cursors, count, rows, length)) return false;
    for (int64_t k = 0; k < length; k++) {
      const int64_t column = CursorInteger(cursors, 4, false);
      double h[MOST_COMPONENTS] = {0};
      for (int c = 0; c < count; c++) h[c] = CursorReal(&cursors[c + 1], rows->value_bytes, false);
      if (!CheckIndex(source, 0, column, 1, n * rows->cells)) return false;
      const uint32_t index = (uint32_t)column - 1;
      const FileEntry entry = {index % n, i, h[0], 0, false, rows->offsets ? -rows->offsets[index / n] : 0};
      if (!(sink->facts.spinors ? AddSpinBlock(source, &entry, h, count, sink)
                                : CheckFinite(source, &entry) && sink->add(sink, &entry)))
        return false;
    }
    if (!MarkRow(cursors, count, rows, length)) return false;
  }
  return true;
}

bool SiestaReadMatrix(const Source *source, const SiestaRows *rows, Sink *sink)
{
  FileFacts *facts = &sink->facts;
  const FilePart part = rows->components ? sink->request.part : FILE_OVERLAP;
  facts->has_overlap = true;
  facts->has_down = rows->components == 2;
  facts->spinors = rows->components >= 4;
  facts->gamma_only = facts->repeats_add = !rows->offsets;
  if (!rows->components) memcpy(facts->label, "S", 2);
  const int count = facts->spinors && part != FILE_OVERLAP ? (int)rows->components : 1;
  const int64_t first = part == FILE_OVERLAP ? (rows->overlap_first ? 0 : rows->components)
                                             : rows->overlap_first + (part == FILE_DOWN && facts->has_down);
  if (!sink->begin(sink, rows->n * (facts->spinors ? 2 : 1), (double)rows->entries)) return false;
  Cursor *cursors = malloc((size_t)(count + 2) * sizeof *cursors);
  if (!cursors) return SourceOutOfMemory(source);
  for (int c = 0; c <= count; c++) CursorOpen(&cursors[c], source, c ? SectionStart(rows, first + c - 1) : rows->start);
  CursorOpen(&cursors[count + 1], source, rows->lengths_start);
  const bool read = Walk(cursors, count, rows, sink);
  for (int c = 0; c <= count + 1; c++) CursorClose(&cursors[c]);
  free(cursors);
  return read;
}

void SiestaRowsFree(SiestaRows *rows)
{
  free(rows->offsets);
}
