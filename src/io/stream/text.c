#include "io/stream/text.h"

#include <math.h>

static void Start(Text *text, const Source *source, int64_t offset)
{
  memset(text, 0, offsetof(Text, raw));
  text->source = source;
  text->comments = "";
  text->next_line = 1;
  text->next = text->end = text->buffer;
  *text->end = *text->raw = '\0';
  DecoderOpen(&text->decoder, source, offset);
}

void TextOpen(Text *text, const Source *source)
{
  Start(text, source, 0);
}

void TextClose(Text *text)
{
  CursorClose(&text->decoder.cursor);
}

static int64_t SliceStart(const Source *source, int slice, int slices)
{
  if (slice == 0 || slice == slices) return slice ? source->size : 0;
  Cursor cursor;
  CursorOpen(&cursor, source, source->size / slices * slice);
  for (int byte = 0; byte != '\n' && byte != '\r' && byte != EOF;) byte = CursorByte(&cursor);
  CursorClose(&cursor);
  return CursorOffset(&cursor);
}

/* In UTF-16 and UTF-32 a byte does not tell a line end, so the first slice takes all. */
void TextOpenSlice(Text *text, const Source *source, int slice, int slices)
{
  const int64_t start = SliceStart(source, slice, slices);
  Start(text, source, start);
  if (text->decoder.unit == 1)
    text->decoder.cursor.left = SliceStart(source, slice + 1, slices) - start;
  else if (slice > 0)
    text->decoder.cursor.left = 0;
}

/* Keeps what is unread and adds to it. False if there was nothing to add. */
static bool Fill(Text *text)
{
  if (text->ended) return false;
  const size_t kept = (size_t)(text->end - text->next);
  memmove(text->buffer, text->next, kept);
  const size_t added = DecoderRead(&text->decoder, text->buffer + kept, TEXT_BUFFER - kept);
  text->next = text->buffer;
  text->end = text->buffer + kept + added;
  *text->end = '\0';
  text->ended = kept + added < TEXT_BUFFER;
  return added > 0;
}

void TextSkipRestOfLine(Text *text)
{
  do {
    char *line_end = memchr(text->next, '\n', (size_t)(text->end - text->next));
    text->next = line_end ? line_end : text->end;
  } while (!*text->next && Fill(text));
}

const char *TextAdvance(Text *text)
{
  for (;;) {
    char *next = text->next;
    for (; *next == ' ' || *next == '\n'; next++) text->next_line += *next == '\n';
    text->next = next;
    if (text->end - next <= TEXT_LONGEST && Fill(text)) continue;
    if (!*text->next || !strchr(text->comments, *text->next)) return text->next;
    TextSkipRestOfLine(text);
  }
}

/* Reads up to a line end or `separator`. Returns the length. */
static size_t ReadUntil(Text *text, char separator)
{
  size_t length = 0;
  text->too_long = false;
  if (*TextPeek(text)) text->line = text->next_line;
  for (; (*text->next || Fill(text)) && *text->next != '\n' && *text->next != separator; text->next++) {
    if (length < TEXT_LONGEST)
      text->raw[length++] = *text->next;
    else if (*text->next != ' ')
      text->too_long = true, text->raw[length - 1] = '?';
  }
  while (length && text->raw[length - 1] == ' ') length--;
  text->raw[length] = '\0';
  return length;
}

bool TextReadWord(Text *text)
{
  return ReadUntil(text, ' ') > 0;
}

bool TextReadLine(Text *text)
{
  const size_t length = ReadUntil(text, '\n');
  memcpy(text->split, text->raw, length + 1);
  text->count = 0;
  for (size_t i = 0; i < length; i++) {
    if (text->raw[i] == ' ')
      text->split[i] = '\0';
    else if ((i == 0 || text->raw[i - 1] == ' ') && text->count++ < TEXT_MOST_WORDS)
      text->words[text->count - 1] = &text->split[i];
  }
  return length > 0;
}

/* Counts the ends of words and of lines in `length` characters, with no branch so that the loop is vectorised. */
static int CountEnds(const char *next, int length, int64_t *lines)
{
  unsigned char words = 0, breaks = 0;
  for (int i = 0; i < length; i++) {
    words += (next[i] > ' ') & (next[i + 1] <= ' ');
    breaks += next[i] == '\n';
  }
  *lines += breaks;
  return words;
}

int64_t TextSkipWords(Text *text, int64_t most)
{
  enum { STRIDE = 128 };
  int64_t count = 0;
  while (count < most) {
    if (most - count > STRIDE && text->end - text->next > TEXT_LONGEST) {
      count += CountEnds(text->next, STRIDE, &text->next_line);
      text->next += STRIDE;
    } else if (TextReadWord(text)) {
      count++;
    } else {
      break;
    }
  }
  return count;
}

/* The next word of the line or the line's end, if a number did end at `end`. */
static inline const char *AfterNumber(const char *end)
{
  if (!end || *end > ' ') return NULL;
  while (*end == ' ') end++;
  return end;
}

bool TextTakeLine(Text *text, int integer_count, int64_t *integers, int real_count, double *reals)
{
  const char *next = TextPeek(text);
  for (int i = 0; next && i < integer_count; i++) next = AfterNumber(ScanInteger(next, &integers[i]));
  for (int i = 0; next && i < real_count; i++) next = AfterNumber(ScanReal(next, &reals[i]));
  if (!next || *next != '\n') return false;
  text->next += next - text->next;
  text->line = text->next_line;
  return true;
}

bool ParseInteger(const char *word, int64_t *value)
{
  const char *end = ScanInteger(word, value);
  return end && !*end;
}

bool ParseReal(const char *word, double *value)
{
  const char *end = ScanReal(word, value);
  return end && !*end;
}

bool TextInteger(const Text *text, const char *word, const char *meaning, int64_t *value)
{
  return ParseInteger(word, value) ||
         TextFail(text, "'%.40s' is not valid as %s. Write a whole number of at most 18 digits", word, meaning);
}

bool TextReal(const Text *text, const char *word, double *value)
{
  if (ParseReal(word, value)) return true;
  char *end;
  if (!isfinite(strtod(word, &end)) && !*end)
    return TextFail(text, "the value '%.40s' is not finite. Remove NaN and infinity from the matrix", word);
  if (*end == ',')
    return TextFail(text, "'%.40s' has a comma. Write numbers with a decimal point, and separate them by spaces", word);
  return TextFail(text, "'%.40s' is not a number. Write values such as -1.5 or 2e-3", word);
}

bool TextCheckWordCount(const Text *text, int count, const char *meaning)
{
  if (text->too_long) return TextFail(text, "the line is longer than %d characters. Write %s", TEXT_LONGEST, meaning);
  return text->count == count || TextFail(text, "expected %s, separated by spaces, but found %d field%s: '%.80s'",
                                          meaning, text->count, text->count == 1 ? "" : "s", text->raw);
}

bool TextParseLine(const Text *text, int integer_count, int64_t *integers, int real_count, double *reals,
                   const char *meaning)
{
  bool parsed = TextCheckWordCount(text, integer_count + real_count, meaning);
  for (int i = 0; parsed && i < integer_count; i++)
    parsed = TextInteger(text, text->words[i], "an index", &integers[i]);
  for (int i = 0; parsed && i < real_count; i++) parsed = TextReal(text, text->words[integer_count + i], &reals[i]);
  return parsed;
}

static bool FailAtEnd(const Text *text, const char *meaning)
{
  return TextFail(text, "the file ends before %s, so it is cut short. Copy or write it again", meaning);
}

bool TextExpectLine(Text *text, int integer_count, int64_t *integers, int real_count, double *reals,
                    const char *meaning)
{
  if (TextTakeLine(text, integer_count, integers, real_count, reals)) return true;
  if (!TextReadLine(text)) return FailAtEnd(text, meaning);
  return TextParseLine(text, integer_count, integers, real_count, reals, meaning);
}

/* Takes the word if the number that was scanned ends with it. */
static inline bool TakeWord(Text *text, const char *end)
{
  if (!end || (*end != ' ' && *end != '\n')) return false;
  text->next += end - text->next;
  text->line = text->next_line;
  return true;
}

bool TextNextInteger(Text *text, const char *meaning, int64_t *value)
{
  if (TakeWord(text, ScanInteger(TextPeek(text), value))) return true;
  return TextReadWord(text) ? TextInteger(text, text->raw, meaning, value) : FailAtEnd(text, meaning);
}

bool TextNextReal(Text *text, double *value)
{
  if (TakeWord(text, ScanReal(TextPeek(text), value))) return true;
  return TextReadWord(text) ? TextReal(text, text->raw, value) : FailAtEnd(text, "the last value");
}

/* A number with optional spaces around it, and then `mark`. */
static const char *ScanPart(const char *next, char mark, double *value)
{
  while (*next == ' ') next++;
  if (!(next = ScanReal(next, value))) return NULL;
  while (*next == ' ') next++;
  return *next == mark ? next + 1 : NULL;
}

bool TextNextComplex(Text *text, double complex *value)
{
  double real = 0, imaginary = 0;
  const char *next = TextPeek(text);
  if (*next != '(') {
    const bool read = TextNextReal(text, &real);
    *value = real;
    return read;
  }
  if (!(next = ScanPart(next + 1, ',', &real)) || !(next = ScanPart(next, ')', &imaginary))) {
    TextReadWord(text);
    return TextFail(text, "'%.60s' is not a finite complex number. Write it as (Re,Im)", text->raw);
  }
  text->next += next - text->next;
  text->line = text->next_line;
  *value = real + imaginary * I;
  return true;
}

/* gzip has its own checksum. */
bool TextCheckLastNumber(const Source *source)
{
  enum { TAIL = 200 };
  if (source->packing != PACKING_NONE) return true;
  char tail[TAIL + 1] = "";
  SourcePeek(source, PetscMax(source->size - TAIL, 0), tail, TAIL);
  const size_t length = strlen(tail);
  if (!length || tail[length - 1] <= ' ') return true;
  size_t start = length, widths[2] = {0, 0}; /* from the point on, of the two numbers before the last */
  while (start > 0 && tail[start - 1] > ' ') start--;
  for (const char *point = strchr(tail, '.'); point && point < tail + start; point = strchr(point + 1, '.'))
    widths[0] = widths[1], widths[1] = strcspn(point, " \t\r\n");
  const char *point = strchr(tail + start, '.');
  return widths[0] != widths[1] || widths[1] < 12 || (point && strlen(point) >= widths[1]) ||
         SourceFail(source, 0, "the file ends inside a number, so it is cut short. Copy or write it again");
}
