/* Matrix Market, coordinate and array. */
#include "io/read/readers.h"
#include "io/read/text.h"

#include <inttypes.h>
#include <strings.h>

typedef enum { GENERAL, SYMMETRIC, HERMITIAN, SKEW_SYMMETRIC } Symmetry;

typedef struct {
  bool is_array, is_complex;
  Symmetry symmetry;
  int64_t n, entries;
} Header;

static bool IsComment(const Text *text)
{
  return text->words[0][0] == '%' || text->words[0][0] == '#';
}

static bool FindBanner(Text *text)
{
  while (TextReadLine(text) && IsComment(text)) {
    const char *name = text->words[0] + strspn(text->words[0], "%");
    if (strcasecmp(name, "MatrixMarket") == 0) return true;
  }
  return false;
}

static bool ReadDataLine(Text *text)
{
  while (TextReadLine(text))
    if (!IsComment(text)) return true;
  return false;
}

/* The place of the banner's word in the list, which ends with NULL, or -1. */
static int Choice(const Text *text, int word, const char *const *names)
{
  for (int i = 0; word < text->count && names[i]; i++)
    if (strcasecmp(text->words[word], names[i]) == 0) return i;
  return -1;
}

static bool ReadBanner(Text *text, Header *header)
{
  if (!FindBanner(text)) return TextFail(text, "the %%%%MatrixMarket line is missing. Put it first");
  const int object = Choice(text, 1, (const char *[]){"matrix", NULL});
  const int layout = Choice(text, 2, (const char *[]){"coordinate", "array", NULL});
  const int field = Choice(text, 3, (const char *[]){"complex", "pattern", "real", "double", "integer", NULL});
  const int symmetry = Choice(text, 4, (const char *[]){"general", "symmetric", "hermitian", "skew-symmetric", NULL});
  if (field == 1) return TextFail(text, "a 'pattern' file has no values. Save the matrix as real or complex");
  if (object < 0 || layout < 0 || field < 0 || symmetry < 0)
    return TextFail(text,
                    "cannot understand '%.100s'. Write %%%%MatrixMarket matrix, then coordinate or array, then real, "
                    "integer or complex, then general, symmetric or hermitian",
                    text->raw);
  *header = (Header){.is_array = layout == 1, .is_complex = field == 0, .symmetry = (Symmetry)symmetry};
  return true;
}

static int WordsPerEntry(const Header *header)
{
  return (header->is_array ? 1 : 3) + header->is_complex;
}

static bool ReadSizes(Text *text, Header *header)
{
  int64_t columns;
  if (!ReadDataLine(text)) return TextFail(text, "the file ends before the line of sizes. Copy or write it again");
  if (!TextCheckWordCount(text, header->is_array ? 2 : 3,
                          header->is_array ? "the numbers of rows and columns"
                                           : "the numbers of rows, columns and entries") ||
      !TextInteger(text, text->words[0], "the number of rows", &header->n) ||
      !TextInteger(text, text->words[1], "the number of columns", &columns) ||
      (!header->is_array && !TextInteger(text, text->words[2], "the number of entries", &header->entries)) ||
      !CheckShape(text->cursor.source, text->line, header->n, columns, header->entries))
    return false;
  const double n = (double)header->n, triangle = n * (header->symmetry == SKEW_SYMMETRIC ? n - 1 : n + 1) / 2;
  const double entries = !header->is_array ? (double)header->entries : header->symmetry == GENERAL ? n * n : triangle;
  if (!SourceCheckHolds(text->cursor.source, text->line, 2 * entries * WordsPerEntry(header))) return false;
  header->entries = (int64_t)entries;
  return true;
}

static bool ReadIndex(const Text *text, int word, int64_t n, int64_t *index)
{
  if (!TextInteger(text, text->words[word], "an index", index) ||
      !CheckIndex(text->cursor.source, text->line, *index, 1, n))
    return false;
  --*index;
  return true;
}

/* In an array the entry comes with its position. */
static bool ParseEntry(const Text *text, const Header *header, FileEntry *entry)
{
  static const char *const meanings[] = {"one value", "a real and an imaginary part", "a row, a column and a value",
                                         "a row, a column, a real and an imaginary part"};
  const int count = WordsPerEntry(header), first_value = header->is_array ? 0 : 2;
  double real, imaginary = 0;
  if (!TextCheckWordCount(text, count, meanings[count - 1])) return false;
  if (!header->is_array &&
      !(ReadIndex(text, 0, header->n, &entry->row) && ReadIndex(text, 1, header->n, &entry->column)))
    return false;
  if (!TextReal(text, text->words[first_value], &real)) return false;
  if (header->is_complex && !TextReal(text, text->words[first_value + 1], &imaginary)) return false;
  entry->value = real + imaginary * I;
  entry->line = text->line;
  return true;
}

static bool AddWithMirror(Sink *sink, const FileEntry *entry, Symmetry symmetry)
{
  if (!sink->add(sink, entry)) return false;
  if (symmetry == GENERAL || entry->row == entry->column) return true;
  FileEntry mirror = {entry->column, entry->row, entry->value, entry->line, true};
  if (symmetry == HERMITIAN) mirror.value = conj(entry->value);
  if (symmetry == SKEW_SYMMETRIC) mirror.value = -entry->value;
  return sink->add(sink, &mirror);
}

static int64_t FirstArrayRow(const Header *header, int64_t column)
{
  return header->symmetry == GENERAL ? 0 : column + (header->symmetry == SKEW_SYMMETRIC);
}

static bool ReadBody(Text *text, const Header *header, Sink *sink)
{
  if (!sink->begin(sink, header->n, (double)header->entries * (header->symmetry == GENERAL ? 1 : 2))) return false;
  FileEntry entry = {.row = FirstArrayRow(header, 0)};
  for (int64_t k = 0; k < header->entries; k++) {
    if (!ReadDataLine(text))
      return TextFail(text,
                      "the file ends after %" PRId64 " of the %" PRId64
                      " entries that its header promises. Copy it again, or correct the count",
                      k, header->entries);
    if (!ParseEntry(text, header, &entry) || !AddWithMirror(sink, &entry, header->symmetry)) return false;
    if (header->is_array && ++entry.row == header->n) entry.row = FirstArrayRow(header, ++entry.column);
  }
  return !ReadDataLine(text) ||
         TextFail(text, "there are more entries than the %" PRId64 " that the header promises. Correct the count",
                  header->entries);
}

bool IsMatrixMarket(Source *source)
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
  Header header = {0};
  TextOpen(&text, source);
  const bool read = ReadBanner(&text, &header) && ReadSizes(&text, &header) && ReadBody(&text, &header, sink);
  TextClose(&text);
  return read;
}
