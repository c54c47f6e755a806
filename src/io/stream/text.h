/* The lines, words and numbers of a text file. Blank lines are passed over everywhere. The caller sets the C locale. */
#pragma once

#include "io/stream/decoder.h"
#include "io/stream/number.h"

#include <complex.h>

enum { TEXT_LONGEST = 1024, TEXT_MOST_WORDS = 12, TEXT_BUFFER = 1 << 15 };

typedef struct {
  const Source *source;
  const char *comments;    /* the characters that open a comment, at the start of a line or between words of a list */
  int64_t line, next_line; /* of what was last read, and of the next character */
  bool ended;              /* the buffer holds all that is left */
  bool too_long;           /* the last line or word was cut to fit */
  int count;               /* of the words in the line, of which the first TEXT_MOST_WORDS are kept */
  const char *words[TEXT_MOST_WORDS];
  char *next, *end; /* in `buffer`; *end is 0 */
  char raw[TEXT_LONGEST + 1], split[TEXT_LONGEST + 1], buffer[TEXT_BUFFER + 1];
  Decoder decoder;
} Text;

void TextOpen(Text *text, const Source *source);
void TextClose(Text *text);

/* Opens the lines that start in one of `slices` equal parts of a file. Line numbers count from there. */
void TextOpenSlice(Text *text, const Source *source, int slice, int slices);

const char *TextAdvance(Text *text);

/* Moves to the next word and returns it, followed by at least TEXT_LONGEST characters or by all there are. */
static inline const char *TextPeek(Text *text)
{
  char *next = text->next;
  if (*next == '\n') next++, text->next_line++;
  while (*next == ' ') next++;
  text->next = next;
  return (IsDigit(*next) || *next == '-') && text->end - next > TEXT_LONGEST ? next : TextAdvance(text);
}

/* Whether the next word stands on the line of what was last read. */
static inline bool TextLineGoesOn(Text *text)
{
  return *TextPeek(text) && text->next_line == text->line;
}

/* Reads from the next word to the end of its line into `raw`, without trailing spaces, and `words`. False at the end.
 */
bool TextReadLine(Text *text);

/* Reads the next word into `raw`, across line ends. False at the end. */
bool TextReadWord(Text *text);

void TextSkipRestOfLine(Text *text);

/* Returns how many words there were to skip. Comments count as words. */
int64_t TextSkipWords(Text *text, int64_t most);

/* Takes the next line if it is exactly so many integers and real numbers. Otherwise it takes nothing and notes no
 * fault, and the caller goes on with TextReadLine and TextParseLine. */
bool TextTakeLine(Text *text, int integer_count, int64_t *integers, int real_count, double *reals);

/* Whether the word is a whole number that fits, or a finite one. These note no fault. */
bool ParseInteger(const char *word, int64_t *value);
bool ParseReal(const char *word, double *value);

/* These note a fault at the present line. A real number is finite, and may have one of Fortran's exponents. */
bool TextInteger(const Text *text, const char *word, const char *meaning, int64_t *value);
bool TextReal(const Text *text, const char *word, double *value);
bool TextCheckWordCount(const Text *text, int count, const char *meaning);
bool TextParseLine(const Text *text, int integer_count, int64_t *integers, int real_count, double *reals,
                   const char *meaning);

/* The three steps above, for a line that must be there. */
bool TextExpectLine(Text *text, int integer_count, int64_t *integers, int real_count, double *reals,
                    const char *meaning);

/* The next number of a list, whatever the line breaks. A complex one is "(Re,Im)", or real. */
bool TextNextInteger(Text *text, const char *meaning, int64_t *value);
bool TextNextReal(Text *text, double *value);
bool TextNextComplex(Text *text, double complex *value);

/* For a format whose numbers have one width: refuses a file that ends inside its last one. */
bool TextCheckLastNumber(const Source *source);

#define TextFail(text, ...) SourceFail((text)->source, (text)->line, __VA_ARGS__)
