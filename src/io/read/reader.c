#include "io/read/reader.h"

#include <ctype.h>
#include <inttypes.h>

void FactsNote(FileFacts *facts, const char *format, ...)
{
  char line[sizeof facts->notes];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  const size_t used = strlen(facts->notes), length = strlen(line);
  if (used + length + 2 > sizeof facts->notes) return;
  memcpy(facts->notes + used, line, length + 1);
  memcpy(facts->notes + used + length, "\n", 2);
}

bool SinkAddPair(Sink *sink, const FileEntry *entry)
{
  const FileEntry partner = {entry->column, entry->row, conj(entry->value), entry->line, true, -entry->cell};
  return sink->add(sink, entry) && sink->add(sink, &partner);
}

bool CheckShape(const Source *source, int64_t line, int64_t rows, int64_t columns, int64_t entries)
{
  if (rows != columns)
    return SourceFail(source, line, "the matrix is %" PRId64 " x %" PRId64 ". Give a square one", rows, columns);
  return (rows >= 1 && entries >= 0) || SourceFail(source, line,
                                                   "the header gives %" PRId64 " rows and %" PRId64
                                                   " entries. A matrix needs at least one row, and no negative count",
                                                   rows, entries);
}

bool FailAtIndex(const Source *source, int64_t line, int64_t index, int64_t first, int64_t n)
{
  if (index == 0) return SourceFail(source, line, "an index is 0, but this format counts from 1. Add 1 to all indices");
  return SourceFail(source, line, "the index %" PRId64 " is outside %" PRId64 "..%" PRId64 ". Correct it, or the size",
                    index, first, n - 1 + first);
}

bool FailAsNotFinite(const Source *source, const FileEntry *entry)
{
  return SourceFail(source, 0,
                    "entry (%" PRId64 ", %" PRId64 ") is not finite. Remove NaN and infinity from the matrix",
                    entry->row + 1, entry->column + 1);
}

bool CheckCell(const Source *source, int64_t line, const int64_t vector[3], CellKey *key)
{
  for (int axis = 0; axis < 3; axis++)
    if (llabs(vector[axis]) > CELL_FARTHEST)
      return SourceFail(source, line, "a lattice vector reaches %" PRId64 " cells, beyond the limit of %d. Correct it",
                        vector[axis], CELL_FARTHEST);
  *key = CellKeyOf(vector);
  return true;
}

bool TextHasPhrase(const char *text, const char *phrase)
{
  for (; *text; text++) {
    const char *next = text, *wanted = phrase;
    for (; *wanted && tolower((unsigned char)*next) == *wanted; wanted++) next += *next == ' ' ? strspn(next, " ") : 1;
    if (!*wanted) return true;
  }
  return false;
}
