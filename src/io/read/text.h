/* Text as people save it, reduced to ASCII lines and words: UTF-8, UTF-16, UTF-32 or any 8-bit code page, with any
 * kind of line end. Other characters become '?', which only comments may hold. The caller sets the C locale. */
#pragma once

#include "io/read/source.h"

enum { TEXT_LONGEST = 1024, TEXT_MOST_WORDS = 8 };

typedef struct {
  Cursor cursor;
  int unit; /* bytes in a code unit */
  bool big_endian, after_return;
  int64_t line, next_line; /* of what was last read, and of the next character */
  bool too_long;           /* the last line or word was cut to fit */
  char raw[TEXT_LONGEST + 1], split[TEXT_LONGEST + 1];
  int count; /* of the words in the line, of which the first TEXT_MOST_WORDS are kept */
  const char *words[TEXT_MOST_WORDS];
} Text;

void TextOpen(Text *text, Source *source);
void TextClose(Text *text);

/* Reads the next line that is not blank into `raw`, without trailing spaces, and `words`. False at the end. */
bool TextReadLine(Text *text);

/* Reads the next word into `raw`, across line ends. False at the end. */
bool TextReadWord(Text *text);

/* Whether the word is a whole number that fits. Notes no fault. */
bool ParseInteger(const char *word, int64_t *value);

/* These note a fault at the present line. A real number is finite, and may have one of Fortran's exponents. */
bool TextInteger(const Text *text, const char *word, const char *meaning, int64_t *value);
bool TextReal(const Text *text, const char *word, double *value);
bool TextCheckWordCount(const Text *text, int count, const char *meaning);

#define TextFail(text, ...) SourceFail((text)->cursor.source, (text)->line, __VA_ARGS__)
