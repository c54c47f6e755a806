/* DFTB+'s files put a label, which starts with '#', above each part. */
#pragma once

#include "io/read/reader.h"
#include "io/stream/text.h"

static inline bool DftbOpensWith(const Source *source, const char *label)
{
  Text text;
  TextOpen(&text, source);
  const bool found = TextReadLine(&text) && *text.raw == '#' && TextHasPhrase(text.raw, label);
  TextClose(&text);
  return found;
}

static inline bool DftbCheckEnd(Text *text)
{
  if (TextReadLine(text))
    return TextFail(text, "there are more numbers than the header promises. Write the file again");
  return TextCheckLastNumber(text->source);
}
