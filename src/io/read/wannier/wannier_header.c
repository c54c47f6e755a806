#include "io/read/wannier/wannier_header.h"

#include <inttypes.h>

enum { FIELDS = 7, INTEGER_FIELDS = 5, INTEGER_WIDTH = 5, REAL_WIDTH = 12, POSITION_FIELDS = 11 };

static bool OpensRemark(char character)
{
  return character == '!' || character == '#' || character == '%' || character == ',' || character == '?' ||
         (character | 0x20) - 'a' + 0U < 26;
}

/* Fortran ignores the rest of a line. Only text is ignored here, since another number would be a mistake. */
static bool ReadCount(Text *text, int64_t *count)
{
  const char *end = ScanInteger(TextPeek(text), count);
  if (!end || (*end > ' ' && !strchr("!#,", *end))) return false;
  end += strspn(end, " ");
  return (*end <= ' ' || OpensRemark(*end)) && TextReadLine(text);
}

/* The comment is the first line, whatever it holds; blank lines may come before one that is not a number. */
static bool ReadCounts(Text *text, int64_t counts[2], bool *has_lattice, bool *from_openmx)
{
  double vector[3];
  const char *start = TextPeek(text);
  if (text->next_line == 1 || !(IsDigit(*start) || *start == '-')) TextReadLine(text);
  *from_openmx = TextHasPhrase(text->raw, "openmx") && !strstr(text->raw, "eV");
  int vectors = 0;
  while (vectors < 3 && TextTakeLine(text, 0, NULL, 3, vector)) vectors++;
  *has_lattice = vectors == 3;
  return vectors % 3 == 0 && ReadCount(text, &counts[0]) && ReadCount(text, &counts[1]);
}

static bool HasOnlyDegeneracies(const Text *text)
{
  int64_t value;
  for (int i = 0; i < PetscMin(text->count, TEXT_MOST_WORDS) && !OpensRemark(*text->words[i]); i++)
    if (!ParseInteger(text->words[i], &value) || value < 1) return false;
  return true;
}

static bool NamesFirstOrbital(const Text *text)
{
  return text->count >= FIELDS && strcmp(text->words[3], "1") == 0 && strcmp(text->words[4], "1") == 0;
}

/* Three lone counts open both the sparse form and an _hr.dat of one lattice vector. The second of them is then 1, and
 * the sparse form, having one orbital, shows by a second hopping of that orbital. */
static WannierForm FindFormAfterCounts(Text *text, const int64_t counts[2])
{
  int64_t third;
  const bool lone = ReadCount(text, &third);
  if (!TextReadLine(text)) return WANNIER_HR;
  if (HasOnlyDegeneracies(text)) return WANNIER_HR;
  if (!lone && text->count == POSITION_FIELDS && !strpbrk(text->raw, "!#")) return WANNIER_POSITIONS;
  if (!lone) return strchr(text->raw, '.') || text->count == FIELDS ? WANNIER_SPARSE : WANNIER_HR;
  if (counts[1] != 1) return WANNIER_SPARSE;
  return counts[0] > 1 && NamesFirstOrbital(text) && TextReadLine(text) && NamesFirstOrbital(text) ? WANNIER_SPARSE
                                                                                                   : WANNIER_HR;
}

WannierForm WannierFindForm(const Source *source)
{
  Text text;
  int64_t counts[2];
  bool has_lattice, from_openmx;
  WannierForm form = WANNIER_OTHER;
  TextOpen(&text, source);
  if (ReadCounts(&text, counts, &has_lattice, &from_openmx))
    form = has_lattice ? WANNIER_TB : FindFormAfterCounts(&text, counts);
  TextClose(&text);
  return form;
}

bool WannierReadHeader(Text *text, WannierForm form, WannierHeader *header, Sink *sink)
{
  int64_t counts[2] = {0, 0};
  bool has_lattice;
  *header = (WannierHeader){.form = form};
  if (!ReadCounts(text, counts, &has_lattice, &header->from_openmx) || counts[0] < 1 || counts[1] < 1 ||
      has_lattice != (form == WANNIER_TB))
    return TextFail(text, "the counts that open a Wannier90 file must be positive. Correct them");
  if (form == WANNIER_SPARSE) {
    header->hoppings = counts[0], header->orbitals = counts[1];
    if (!ReadCount(text, &header->vectors)) header->vectors = 0;
  } else {
    header->orbitals = counts[0], header->vectors = counts[1];
  }
  const double orbitals = (double)header->orbitals, vectors = (double)header->vectors;
  const double bytes = form == WANNIER_SPARSE ? 2 * FIELDS * (double)header->hoppings
                       : form == WANNIER_TB   ? 8 * orbitals * orbitals * vectors
                                              : 2 * vectors;
  sink->facts.spin_unknown = true;
  return SourceCheckHolds(text->source, text->line, fmax(bytes, orbitals)) &&
         sink->begin(sink, header->orbitals, (double)header->hoppings);
}

int64_t *WannierReadDegeneracies(Text *text, int64_t vectors)
{
  int64_t *degeneracies = malloc((size_t)vectors * sizeof *degeneracies);
  if (!degeneracies) SourceOutOfMemory(text->source);
  text->comments = "!#";
  for (int64_t r = 0; degeneracies && r < vectors && TextNextInteger(text, "a degeneracy", &degeneracies[r]); r++) {
    if (degeneracies[r] >= 1) continue;
    TextFail(text, "'%" PRId64 "' is not a degeneracy. Give a positive one for each of the %" PRId64 " vectors",
             degeneracies[r], vectors);
    break;
  }
  TextSkipRestOfLine(text);
  if (!text->source->fault->code) return degeneracies;
  free(degeneracies);
  return NULL;
}

/* Fortran's columns (5I5, 2F12.6) touch when a number fills its field. The line has lost its leading spaces. */
static void SplitFixedColumns(Text *text)
{
  const int full = INTEGER_FIELDS * INTEGER_WIDTH + 2 * REAL_WIDTH, length = (int)strlen(text->raw), decimals = 6;
  if (length > full || length <= full - INTEGER_WIDTH || text->raw[length - decimals - 1] != '.') return;
  const char *field = text->raw;
  char *word = text->split;
  for (int i = 0; i < FIELDS; i++) {
    const size_t width = i == 0               ? (size_t)(INTEGER_WIDTH - (full - length))
                         : i < INTEGER_FIELDS ? INTEGER_WIDTH
                                              : REAL_WIDTH;
    memcpy(word, field, width);
    word[width] = '\0';
    text->words[i] = word + strspn(word, " ");
    field += width, word += width + 1;
  }
  text->count = FIELDS;
}

bool WannierReadHopping(Text *text, int64_t orbitals, FileEntry *hopping)
{
  int64_t integers[INTEGER_FIELDS];
  double parts[2];
  if (!TextTakeLine(text, INTEGER_FIELDS, integers, 2, parts)) {
    if (!TextReadLine(text))
      return TextFail(text, "the file ends before all the hoppings that its header promises. Copy or write it again");
    if (text->count < FIELDS) SplitFixedColumns(text);
    if (text->count > FIELDS && OpensRemark(*text->words[FIELDS])) text->count = FIELDS;
    if (!TextParseLine(text, INTEGER_FIELDS, integers, 2, parts, "R1 R2 R3 m n Re Im")) return false;
  }
  *hopping = (FileEntry){integers[3] - 1, integers[4] - 1, ComplexOf(parts[0], parts[1]), text->line, false, 0};
  return CheckIndex(text->source, text->line, integers[3], 1, orbitals) &&
         CheckIndex(text->source, text->line, integers[4], 1, orbitals) &&
         CheckCell(text->source, text->line, integers, &hopping->cell);
}
