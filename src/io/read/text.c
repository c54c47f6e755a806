#include "io/read/text.h"

#include <math.h>

enum { NO_BREAK_SPACE = 0xa0, NARROW_SPACE = 0x202f, MINUS_SIGN = 0x2212, BYTE_ORDER_MARK = 0xfeff, DOS_END = 0x1a };

/* Without a byte-order mark, the zero bytes of the first character tell the encoding. */
void TextOpen(Text *text, Source *source)
{
  unsigned char head[4];
  SourcePeek(source, 0, head, sizeof head);
  *text = (Text){.unit = 1, .next_line = 1, .big_endian = !head[0] || (head[0] == 0xfe && head[1] == 0xff)};
  if (text->big_endian)
    text->unit = head[1] ? 2 : 4;
  else if (source->size >= 4 && (!head[1] || (head[0] == 0xff && head[1] == 0xfe)))
    text->unit = head[2] || head[3] ? 2 : 4;
  CursorOpen(&text->cursor, source, 0);
}

void TextClose(Text *text)
{
  CursorClose(&text->cursor);
}

/* Completes a UTF-8 sequence of two or three bytes. Any other byte stands for itself, as in Latin-1. */
static int64_t CompleteUtf8(Cursor *cursor, int lead)
{
  if (lead < 0xc2 || lead > 0xef) return lead;
  int64_t code = lead & 0x1f;
  for (int missing = lead < 0xe0 ? 1 : 2; missing > 0; missing--) {
    const int byte = CursorByte(cursor);
    if (byte == EOF) return lead;
    if ((byte & 0xc0) != 0x80) {
      cursor->next--;
      return lead;
    }
    code = code << 6 | (byte & 0x3f);
  }
  return code < 0x80 ? lead : code;
}

static int64_t CompleteCode(Text *text, int first)
{
  if (text->unit == 1) return CompleteUtf8(&text->cursor, first);
  int64_t code = first;
  for (int i = 1; i < text->unit; i++) {
    const int64_t byte = CursorByte(&text->cursor);
    if (byte == EOF) return '?';
    code = text->big_endian ? code << 8 | byte : code | byte << 8 * i;
  }
  return code;
}

/* A printable character, a space, '\n' or EOF. */
static int DecodeCharacter(Text *text, int first)
{
  for (; first != EOF; first = CursorByte(&text->cursor)) {
    const int64_t code = CompleteCode(text, first);
    const bool second_half = text->after_return && code == '\n';
    text->after_return = code == '\r';
    if (second_half || code == BYTE_ORDER_MARK) continue;
    if (code == '\n' || code == '\r') {
      text->next_line++;
      return '\n';
    }
    if (code == '\t' || code == '\f' || code == DOS_END || code == NO_BREAK_SPACE || code == NARROW_SPACE) return ' ';
    if (code == MINUS_SIGN) return '-';
    return code >= ' ' && code <= '~' ? (int)code : '?';
  }
  return EOF;
}

static inline int NextCharacter(Text *text)
{
  const int byte = CursorByte(&text->cursor);
  return byte >= ' ' && byte <= '~' && text->unit == 1 && !text->after_return ? byte : DecodeCharacter(text, byte);
}

/* Reads up to a line end or `separator`, passing over stretches that are blank. Returns the length. */
static size_t ReadUntil(Text *text, int separator)
{
  size_t length = 0;
  text->too_long = false;
  for (int character = 0; !length && character != EOF;) {
    const int64_t line = text->next_line;
    while ((character = NextCharacter(text)) != EOF && character != '\n' && character != separator) {
      if (length < TEXT_LONGEST)
        text->raw[length++] = (char)character;
      else if (character != ' ')
        text->too_long = true, text->raw[length - 1] = '?';
    }
    while (length && text->raw[length - 1] == ' ') length--;
    if (length) text->line = line;
  }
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

static bool IsDigit(char character)
{
  return character >= '0' && character <= '9';
}

bool ParseInteger(const char *word, int64_t *value)
{
  const bool negative = *word == '-';
  if (negative || *word == '+') word++;
  if (!*word) return false;
  int64_t size = 0;
  for (; *word; word++) {
    if (!IsDigit(*word) || size > (INT64_MAX - 9) / 10) return false;
    size = 10 * size + (*word - '0');
  }
  *value = negative ? -size : size;
  return true;
}

bool TextInteger(const Text *text, const char *word, const char *meaning, int64_t *value)
{
  return ParseInteger(word, value) ||
         TextFail(text, "'%.40s' is not valid as %s. Write a whole number of at most 18 digits", word, meaning);
}

bool TextReal(const Text *text, const char *word, double *value)
{
  char spelled[TEXT_LONGEST + 2], *end;
  size_t length = 0;
  for (; word[length]; length++) spelled[length] = word[length] == 'd' || word[length] == 'D' ? 'e' : word[length];
  spelled[length] = '\0';
  *value = strtod(spelled, &end);
  /* Fortran drops the letter from an exponent of three digits: 0.1234-101. */
  if ((*end == '-' || *end == '+') && strlen(end) == 4 && memchr(spelled, '.', (size_t)(end - spelled))) {
    memmove(end + 1, end, 5);
    *end = 'e';
    *value = strtod(spelled, &end);
  }
  if (*end == ',')
    return TextFail(text, "'%.40s' has a comma. Write numbers with a decimal point, and separate them by spaces", word);
  if (*end || !length || strpbrk(word, "xX"))
    return TextFail(text, "'%.40s' is not a number. Write values such as -1.5 or 2e-3", word);
  return isfinite(*value) ||
         TextFail(text, "the value '%.40s' is not finite. Remove NaN and infinity from the matrix", word);
}

bool TextCheckWordCount(const Text *text, int count, const char *meaning)
{
  if (text->too_long) return TextFail(text, "the line is longer than %d characters. Write %s", TEXT_LONGEST, meaning);
  return text->count == count || TextFail(text, "expected %s, separated by spaces, but found %d field%s: '%.80s'",
                                          meaning, text->count, text->count == 1 ? "" : "s", text->raw);
}
