/* Matrix Market, coordinate and array. */
#include "io/read/readers.h"
#include "io/stream/text.h"

#include <inttypes.h>
#include <strings.h>

static const char comment_marks[] = "%#";

typedef enum { GENERAL, SYMMETRIC, HERMITIAN, SKEW_SYMMETRIC } MarketSymmetry;

typedef struct {
  bool is_array, is_complex;
  MarketSymmetry symmetry;
  int64_t n, entries;
} MarketHeader;

static bool IsComment(const Text *text)
{
  return strchr(comment_marks, text->words[0][0]);
}

static bool FindBanner(Text *text)
{
  while (TextReadLine(text) && IsComment(text)) {
    const char *name = text->words[0] + strspn(text->words[0], "%");
    if (strcasecmp(name, "MatrixMarket") == 0) return true;
  }
  return false;
}

/* The place of the banner's word in the list, which ends with NULL, or -1. */
static int Choice(const Text *text, int word, const char *const *names)
{
  for (int i = 0; word < text->count && names[i]; i++)
    if (strcasecmp(text->words[word], names[i]) == 0) return i;
  return -1;
}

static bool ReadBanner(Text *text, MarketHeader *header)
{
  if (!FindBanner(text)) return TextFail(text, "the %%%%MatrixMarket line is missing. Put it first");
  const int object = Choice(text, 1, (const char *[]){"matrix", NULL});
  const int layout = Choice(text, 2, (const char *[]){"coordinate", "array", NULL});
  const int field =
      Choice(text, 3, (const char *[]){"complex", "pattern", "real", "double", "integer", "unsigned-integer", NULL});
  const int symmetry = Choice(text, 4, (const char *[]){"general", "symmetric", "hermitian", "skew-symmetric", NULL});
  if (field == 1) return TextFail(text, "a 'pattern' file has no values. Save the matrix as real or complex");
  if (object < 0 || layout < 0 || field < 0 || symmetry < 0)
    return TextFail(text,
                    "cannot understand '%.100s'. Write %%%%MatrixMarket matrix, then coordinate or array, then real, "
                    "integer or complex, then general, symmetric or hermitian",
                    text->raw);
  text->comments = comment_marks;
  *header = (MarketHeader){.is_array = layout == 1, .is_complex = field == 0, .symmetry = (MarketSymmetry)symmetry};
  return true;
}

static int WordsPerEntry(const MarketHeader *header)
{
  return (header->is_array ? 1 : 3) + header->is_complex;
}

static bool ReadSizes(Text *text, MarketHeader *header)
{
  int64_t columns;
  if (!TextReadLine(text)) return TextFail(text, "the file ends before the line of sizes. Copy or write it again");
  if (!TextCheckWordCount(text, header->is_array ? 2 : 3,
                          header->is_array ? "the numbers of rows and columns"
                                           : "the numbers of rows, columns and entries") ||
      !TextInteger(text, text->words[0], "the number of rows", &header->n) ||
      !TextInteger(text, text->words[1], "the number of columns", &columns) ||
      (!header->is_array && !TextInteger(text, text->words[2], "the number of entries", &header->entries)) ||
      !CheckShape(text->source, text->line, header->n, columns, header->entries))
    return false;
  const double n = (double)header->n, triangle = n * (header->symmetry == SKEW_SYMMETRIC ? n - 1 : n + 1) / 2;
  const double entries = !header->is_array ? (double)header->entries : header->symmetry == GENERAL ? n * n : triangle;
  if (!SourceCheckHolds(text->source, text->line, 2 * entries * WordsPerEntry(header))) return false;
  header->entries = (int64_t)entries;
  return true;
}

static bool AddWithMirror(Sink *sink, const FileEntry *entry, MarketSymmetry symmetry)
{
  if (!sink->add(sink, entry)) return false;
  if (symmetry == GENERAL || entry->row == entry->column) return true;
  FileEntry mirror = {entry->column, entry->row, entry->value, entry->line, true, 0};
  if (symmetry == HERMITIAN) mirror.value = conj(entry->value);
  if (symmetry == SKEW_SYMMETRIC) mirror.value = -entry->value;
  return sink->add(sink, &mirror);
}

static int64_t FirstArrayRow(const MarketHeader *header, int64_t column)
{
  return header->symmetry == GENERAL ? 0 : column + (header->symmetry == SKEW_SYMMETRIC);
}

static bool FailAtCount(const Text *text, const MarketHeader *header, int64_t found)
{
  if (found > header->entries)
    return SourceFail(text->source, text->next_line,
                      "there are more entries than the %" PRId64 " that the header promises. Correct the count",
                      header->entries);
  return TextFail(text,
                  "the file ends after %" PRId64 " of the %" PRId64
                  " entries that its header promises. Copy it again, or correct the count",
                  found, header->entries);
}

/* Line breaks are free, so that a banner and a line of sizes make a table of numbers Matrix Market. */
static bool ReadArray(Text *text, const MarketHeader *header, Sink *sink)
{
  FileEntry entry = {.row = FirstArrayRow(header, 0)};
  for (int64_t k = 0; k < header->entries; k++) {
    double real, imaginary = 0;
    if (!*TextPeek(text)) return FailAtCount(text, header, k);
    if (!TextNextReal(text, &real) || (header->is_complex && !TextNextReal(text, &imaginary))) return false;
    entry.value = ComplexOf(real, imaginary);
    entry.line = text->line;
    if (!AddWithMirror(sink, &entry, header->symmetry)) return false;
    if (++entry.row == header->n) entry.row = FirstArrayRow(header, ++entry.column);
  }
  return !*TextPeek(text) || FailAtCount(text, header, header->entries + 1);
}

static bool ReadCoordinates(Text *text, const MarketHeader *header, Sink *sink)
{
  const char *meaning =
      header->is_complex ? "a row, a column, a real and an imaginary part" : "a row, a column and a value";
  int64_t count = 0;
  for (; *TextPeek(text); count++) {
    int64_t place[2];
    double parts[2] = {0, 0};
    if (count == header->entries) return FailAtCount(text, header, count + 1);
    if (!TextExpectLine(text, 2, place, 1 + header->is_complex, parts, meaning) ||
        !CheckIndex(text->source, text->line, place[0], 1, header->n) ||
        !CheckIndex(text->source, text->line, place[1], 1, header->n))
      return false;
    const FileEntry entry = {place[0] - 1, place[1] - 1, ComplexOf(parts[0], parts[1]), text->line, false, 0};
    if (!AddWithMirror(sink, &entry, header->symmetry)) return false;
  }
  sink->facts.unread = (sink->request.slice == 0 ? header->entries : 0) - count;
  return sink->request.slices || count == header->entries || FailAtCount(text, header, count);
}

/* An array's entries do not carry their places, so the first slice takes them all. */
static bool ReadBody(Text *text, MarketHeader *header, Sink *sink)
{
  const FileRequest *request = &sink->request;
  if (!sink->begin(sink, header->n, (double)header->entries * (header->symmetry == GENERAL ? 1 : 2))) return false;
  if (header->is_array) return request->slice > 0 || ReadArray(text, header, sink);
  if (!request->slices) return ReadCoordinates(text, header, sink);
  TextClose(text);
  TextOpenSlice(text, text->source, request->slice, request->slices);
  text->comments = comment_marks;
  if (request->slice == 0 && !ReadSizes(text, header)) return false;
  return ReadCoordinates(text, header, sink);
}

bool IsMatrixMarket(const Source *source)
{
  Text text;
  TextOpen(&text, source);
  const bool found = FindBanner(&text);
  TextClose(&text);
  return found;
}

bool ReadMatrixMarket(Source *source, Sink *sink)
{
  Text text;
  MarketHeader header = {0};
  TextOpen(&text, source);
  const bool read = ReadBanner(&text, &header) && ReadSizes(&text, &header) && ReadBody(&text, &header, sink);
  TextClose(&text);
  return read;
}
