#include "io/read/abacus/abacus_steps.h"

#include <inttypes.h>

enum { LONGEST_HEADER = 40 };

/* The first number on the line; -1 if there is none. */
static int64_t FirstInteger(const Text *text)
{
  int64_t value;
  return ScanInteger(text->raw + strcspn(text->raw, "-0123456789"), &value) ? value : -1;
}

static void TakeLabel(const Text *text, int word, AbacusHeader *header)
{
  if (word < text->count)
    snprintf(header->label, sizeof header->label, "%.*s", (int)strcspn(text->words[word], "(:"), text->words[word]);
}

/* The crystal ends with the number of atoms of each kind, the word Direct, and a line for each atom. */
static bool SkipCrystal(Text *text)
{
  double atoms = 0;
  while (TextReadLine(text) && !TextHasPhrase(text->words[0], "direct")) {
    atoms = 0;
    const char *next = text->raw;
    for (int64_t count; (next = ScanInteger(next, &count)); next += strspn(next, " ")) atoms += (double)count;
  }
  while (atoms-- > 0 && TextReadLine(text)) continue;
  return *TextPeek(text);
}

/* A number with a remark. They are spins, this spin, n and blocks in turn, unless k points come third. */
static void TakeRemarked(Text *text, int place, int64_t value, AbacusHeader *header)
{
  if (place == 0) header->spins = value;
  if (place == 1) header->spin = value;
  if ((place == 2 && !TextHasPhrase(text->raw, "k point")) || TextHasPhrase(text->raw, "localized basis"))
    header->n = value;
  if (TextHasPhrase(text->raw, "size of this matrix") && SkipCrystal(text)) header->form = ABACUS_SQUARE;
  if (place != 3 || !header->n || header->form) return;
  header->blocks = value;
  header->form = ABACUS_SPARSE;
  while (*TextPeek(text) != '#' && TextReadLine(text)) continue; /* the crystal, up to a box of comments */
}

AbacusHeader AbacusReadHeader(Text *text)
{
  AbacusHeader header = {.form = ABACUS_OTHER};
  text->comments = "";
  if (IsDigit(*TextPeek(text))) {
    if (TextReadWord(text) && ParseInteger(text->raw, &header.n)) header.form = ABACUS_TRIANGLE;
    return header;
  }
  for (int lines = 0, numbers = 0; !header.form && lines < LONGEST_HEADER && TextReadLine(text); lines++) {
    int64_t value = 0;
    if (lines > 0 && (IsDigit(*text->raw) || *text->raw == '-') && strchr(text->raw, '#')) {
      ScanInteger(text->raw, &value);
      TakeRemarked(text, numbers++, value, &header);
    } else if (TextHasPhrase(text->raw, "matrix dimension of")) {
      header.n = FirstInteger(text);
      TakeLabel(text, 3, &header);
    } else if (TextHasPhrase(text->raw, "matrix number of")) {
      header.blocks = FirstInteger(text);
      header.form = ABACUS_SPARSE;
    } else if (TextHasPhrase(text->raw, "# print")) {
      TakeLabel(text, 2, &header);
    } else if (TextHasPhrase(text->raw, "# rows")) {
      header.n = FirstInteger(text);
      header.form = ABACUS_TRIANGLE;
    } else if (*text->raw != '#' && !TextHasPhrase(text->raw, "step")) {
      break;
    }
  }
  text->comments = "#";
  return header;
}

static bool ReadStep(Text *text, bool sparse, bool wanted, AbacusBodyReader body, Sink *sink)
{
  const AbacusHeader header = AbacusReadHeader(text);
  if (!header.form || (header.form == ABACUS_SPARSE) != sparse)
    return TextFail(text,
                    "expected the header of an ionic step or the end of the file, but found '%.40s'. Check the counts "
                    "in the header",
                    text->raw);
  const double n = (double)header.n;
  if (!CheckShape(text->source, text->line, header.n, header.n, header.blocks) ||
      !SourceCheckHolds(text->source, text->line, sparse ? n + 8 * (double)header.blocks : n * (n + 1)))
    return false;
  if (!wanted) return body(text, &header, NULL);
  FileFacts *facts = &sink->facts;
  memcpy(facts->label, header.label, sizeof facts->label);
  facts->spinors = header.spins == 4;
  facts->spins = header.spins == 2 ? 2 : header.spins > 0;
  facts->spin = header.spins == 2 && header.spin == 2 ? 2 : header.spins > 0;
  facts->spin_unknown = !sparse && !header.spins;
  return sink->begin(sink, header.n, 0) && body(text, &header, sink);
}

bool AbacusReadSteps(const Source *source, bool sparse, AbacusBodyReader body, Sink *sink)
{
  Text text;
  const int64_t chosen = sink->request.step;
  int64_t *steps = &sink->facts.steps;
  bool read;
  TextOpen(&text, source);
  do {
    ++*steps;
    read = ReadStep(&text, sparse, *steps == (chosen ? chosen : 1), body, sink);
    text.comments = "";
  } while (read && *steps != chosen && *TextPeek(&text));
  TextClose(&text);
  return read && (*steps >= chosen ||
                  SourceFail(source, 0, "has %" PRId64 " ionic steps, and no step %" PRId64 ". Choose another -step",
                             *steps, chosen));
}
