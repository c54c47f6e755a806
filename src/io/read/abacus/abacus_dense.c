/* ABACUS's H(k) and S(k): the upper triangle by rows, after n or after a header and with "Row i" labels; or, in the
 * latest versions, the whole square. Zeros are dropped. */
#include "io/read/abacus/abacus_steps.h"
#include "io/read/readers.h"

#include <inttypes.h>

static bool ReadRowLabel(Text *text, int64_t row)
{
  int64_t number;
  if ((*TextPeek(text) | 0x20) != 'r') return true;
  TextReadWord(text);
  return TextNextInteger(text, "a row's number", &number) &&
         (number == row + 1 ||
          TextFail(text, "expected row %" PRId64 ", but found row %" PRId64 ". Write the file again", row + 1, number));
}

static bool ReadValues(Text *text, const AbacusHeader *header, Sink *sink)
{
  const bool triangle = header->form == ABACUS_TRIANGLE;
  for (FileEntry entry = {0}; entry.row < header->n; entry.row++) {
    if (!ReadRowLabel(text, entry.row)) return false;
    for (entry.column = triangle ? entry.row : 0; entry.column < header->n; entry.column++) {
      if (!TextNextComplex(text, &entry.value)) return false;
      if (!sink || entry.value == 0) continue;
      if (!(triangle && entry.column > entry.row ? SinkAddPair(sink, &entry) : sink->add(sink, &entry))) return false;
    }
  }
  return true;
}

/* Counts the numbers on the rest of the line, up to one more than `most`. -1 if it has anything else. */
static int64_t CountValues(Text *text, int64_t most)
{
  int64_t count = 0;
  double value;
  for (; count <= most && TextLineGoesOn(text); count++)
    if (!TextReadWord(text) || (!ParseReal(text->raw, &value) && *TextPeek(text))) return -1;
  return count;
}

/* With only n for a header, the file is known by a complex value, or by its first two rows. Rows that were wrapped
 * leave the number of all values. */
static bool StartsTriangle(Text *text, int64_t n)
{
  if (n < 1 || n > INT32_MAX || !TextLineGoesOn(text)) return false;
  if (*TextPeek(text) == '(') return true;
  const int64_t first = CountValues(text, n);
  if (first < 0 || first > n) return false;
  if (!*TextPeek(text)) return n == 1 || first > TEXT_MOST_WORDS;
  text->line = text->next_line;
  const int64_t second = CountValues(text, n);
  if (n == 1 || second < 0) return false;
  if (first == n) return second == n - 1 || !*TextPeek(text);
  return first + second + TextSkipWords(text, INT64_MAX) == n * (n + 1) / 2;
}

bool IsAbacusDense(const Source *source)
{
  Text text;
  TextOpen(&text, source);
  const bool bare = IsDigit(*TextPeek(&text));
  const AbacusHeader header = AbacusReadHeader(&text);
  const bool found =
      header.form == ABACUS_SQUARE || (header.form == ABACUS_TRIANGLE && (!bare || StartsTriangle(&text, header.n)));
  TextClose(&text);
  return found;
}

bool ReadAbacusDense(Source *source, Sink *sink)
{
  return AbacusReadSteps(source, false, ReadValues, sink);
}
