/* PEXSI's text format: "n n entries 0", column starts, row indices and values, with line breaks anywhere. Only the
 * number of words tells real from complex, so they are counted first; three cursors then walk the three lists. */
#include "io/read/readers.h"
#include "io/stream/text.h"

#include <inttypes.h>

enum { HEADER_WORDS = 4 };

/* A Wannier90 file of one cell with a blank comment also has 0 as its fourth word, but on its fourth line. */
bool IsPexsiText(const Source *source)
{
  Text text;
  TextOpen(&text, source);
  int64_t words[HEADER_WORDS + 1], lines[HEADER_WORDS + 1];
  int count = 0;
  while (count <= HEADER_WORDS && TextReadWord(&text) && ParseInteger(text.raw, &words[count]))
    lines[count++] = text.line;
  TextClose(&text);
  return count > HEADER_WORDS && words[0] > 0 && words[3] == 0 &&
         (lines[0] == lines[3] || (words[0] == words[1] && words[4] == 1));
}

static bool ReadHeader(Text *text, int64_t *n, int64_t *entries, bool *is_complex)
{
  const Source *source = text->source;
  int64_t columns = 0;
  if (!TextNextInteger(text, "the number of rows", n) || !TextNextInteger(text, "the number of columns", &columns) ||
      !TextNextInteger(text, "the number of entries", entries) ||
      !CheckShape(source, text->line, *n, columns, *entries) ||
      !SourceCheckHolds(source, text->line, 2 * ((double)*n + 2 * (double)*entries)))
    return false;
  const int64_t words = 3 + TextSkipWords(text, INT64_MAX), if_real = HEADER_WORDS + *n + 1 + 2 * *entries;
  *is_complex = words != if_real;
  return !*is_complex || words == if_real + *entries ||
         TextFail(text,
                  "the file ends after %" PRId64 " numbers, but its PEXSI header calls for %" PRId64
                  " if real or %" PRId64 " if complex. Copy it again, or correct the header",
                  words, if_real, if_real + *entries);
}

static bool ReadStart(Text *starts, int64_t least, int64_t most, int64_t *start)
{
  return TextNextInteger(starts, "a column start", start) &&
         ((*start >= least && *start <= most) ||
          TextFail(starts, "the column start %" PRId64 " is out of order. They must rise from 1 to the entries plus 1",
                   *start));
}

static bool Walk(Text *starts, Text *rows, Text *values, Sink *sink)
{
  int64_t n = 0, entries = 0, position = 0, end = 0;
  bool is_complex = false;
  if (!ReadHeader(values, &n, &entries, &is_complex) || !sink->begin(sink, n, (double)entries)) return false;
  TextClose(values);
  TextOpen(values, starts->source);
  TextSkipWords(starts, HEADER_WORDS);
  TextSkipWords(rows, HEADER_WORDS + n + 1);
  TextSkipWords(values, HEADER_WORDS + n + 1 + entries);
  if (!ReadStart(starts, 1, 1, &position)) return false;
  for (int64_t column = 0; column < n; column++) {
    if (!ReadStart(starts, column == n - 1 ? entries + 1 : position, entries + 1, &end)) return false;
    for (; position < end; position++) {
      int64_t row = 0;
      double real, imaginary = 0;
      if (!TextNextInteger(rows, "a row index", &row) || !CheckIndex(rows->source, rows->line, row, 1, n) ||
          !TextNextReal(values, &real) || (is_complex && !TextNextReal(values, &imaginary)) ||
          !sink->add(sink, &(FileEntry){row - 1, column, ComplexOf(real, imaginary), rows->line, false, 0}))
        return false;
    }
  }
  return true;
}

bool ReadPexsiText(Source *source, Sink *sink)
{
  Text lists[3];
  sink->facts.maybe_triangle = true;
  for (int i = 0; i < 3; i++) TextOpen(&lists[i], source);
  const bool read = Walk(&lists[0], &lists[1], &lists[2], sink);
  for (int i = 0; i < 3; i++) TextClose(&lists[i]);
  return read;
}
