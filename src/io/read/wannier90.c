/* Wannier90's _hr.dat: a comment, the numbers of orbitals and of lattice vectors, the vectors' degeneracies, and a
 * block of lines "R1 R2 R3 m n Re Im" for each vector. */
#include "io/read/readers.h"
#include "io/read/text.h"

#include <inttypes.h>
#include <math.h>

enum { FIELDS = 7, INTEGER_FIELDS = 5, INTEGER_WIDTH = 5, REAL_WIDTH = 12 };

typedef struct {
  int64_t cell[3], degeneracy, line;
} Vector;

static bool IsLoneInteger(const Text *text, int64_t *value)
{
  return text->count == 1 && ParseInteger(text->words[0], value);
}

/* The comment is the first line, whatever it holds; blank lines may come before one that is not a number. */
static bool ReadCounts(Text *text, Hoppings *model)
{
  if (!TextReadLine(text)) return false;
  if ((text->line == 1 || !IsLoneInteger(text, &model->orbitals)) && !TextReadLine(text)) return false;
  return IsLoneInteger(text, &model->orbitals) && TextReadLine(text) && IsLoneInteger(text, &model->vectors);
}

static bool ReadDegeneracies(Text *text, int64_t count, Vector *vectors)
{
  for (int64_t r = 0; r < count; r++) {
    if (!TextReadWord(text)) return TextFail(text, "the file ends among the degeneracies. Copy or write it again");
    if (!TextInteger(text, text->raw, "a degeneracy", &vectors[r].degeneracy)) return false;
    if (vectors[r].degeneracy < 1)
      return TextFail(text, "'%.40s' is not a degeneracy. Give a positive one for each of the %" PRId64 " vectors",
                      text->raw, count);
  }
  return true;
}

/* Fortran's columns (5I5, 2F12.6) touch when a number fills its field. */
static void SplitFixedColumns(Text *text)
{
  const char *field = text->raw;
  char *word = text->split;
  for (int i = 0; i < FIELDS; i++) {
    const size_t width = i < INTEGER_FIELDS ? INTEGER_WIDTH : REAL_WIDTH;
    memcpy(word, field, width);
    word[width] = '\0';
    text->words[i] = word + strspn(word, " ");
    field += width, word += width + 1;
  }
  text->count = FIELDS;
}

static bool ReadHopping(Text *text, int64_t orbitals, int64_t integers[INTEGER_FIELDS], double complex *value)
{
  if (!TextReadLine(text))
    return TextFail(text, "the file ends before all the hoppings that its header promises. Copy or write it again");
  if (text->count < FIELDS && strlen(text->raw) == INTEGER_FIELDS * INTEGER_WIDTH + 2 * REAL_WIDTH)
    SplitFixedColumns(text);
  if (!TextCheckWordCount(text, FIELDS, "R1 R2 R3 m n Re Im")) return false;
  for (int i = 0; i < INTEGER_FIELDS; i++) {
    if (!TextInteger(text, text->words[i], i < 3 ? "a lattice vector" : "an orbital", &integers[i])) return false;
    if (i >= 3 && !CheckIndex(text->cursor.source, text->line, integers[i], 1, orbitals)) return false;
  }
  double real, imaginary;
  if (!TextReal(text, text->words[5], &real) || !TextReal(text, text->words[6], &imaginary)) return false;
  *value = real + imaginary * I;
  return true;
}

/* NaN marks the pairs not yet seen, since no value can be NaN. */
static bool ReadBlock(Text *text, int64_t orbitals, Vector *vector, double complex *block)
{
  for (int64_t k = 0; k < orbitals * orbitals; k++) block[k] = NAN;
  for (int64_t k = 0; k < orbitals * orbitals; k++) {
    int64_t integers[INTEGER_FIELDS] = {0};
    double complex value = 0;
    if (!ReadHopping(text, orbitals, integers, &value)) return false;
    if (k == 0) memcpy(vector->cell, integers, sizeof vector->cell), vector->line = text->line;
    if (memcmp(vector->cell, integers, sizeof vector->cell) != 0)
      return TextFail(text, "a new lattice vector starts early. Give all %" PRId64 " pairs of each vector together",
                      orbitals * orbitals);
    double complex *place = &block[integers[4] - 1 + orbitals * (integers[3] - 1)];
    if (!isnan(creal(*place)))
      return TextFail(text, "the pair (%" PRId64 ", %" PRId64 ") is given twice for this lattice vector. Give it once",
                      integers[3], integers[4]);
    *place = value / (double)vector->degeneracy;
  }
  return true;
}

static int CompareCells(const void *a, const void *b)
{
  return memcmp(((const Vector *)a)->cell, ((const Vector *)b)->cell, sizeof((Vector){0}.cell));
}

static bool ReadBlocks(Text *text, Hoppings *model, Vector *vectors)
{
  for (int64_t r = 0; r < model->vectors; r++) {
    if (!ReadBlock(text, model->orbitals, &vectors[r], &model->values[r * model->orbitals * model->orbitals]))
      return false;
    memcpy(&model->cells[3 * r], vectors[r].cell, sizeof vectors[r].cell);
  }
  if (TextReadLine(text)) return TextFail(text, "there are more hoppings than the header promises. Correct its counts");
  qsort(vectors, (size_t)model->vectors, sizeof *vectors, CompareCells);
  for (int64_t r = 1; r < model->vectors; r++)
    if (CompareCells(&vectors[r - 1], &vectors[r]) == 0)
      return SourceFail(text->cursor.source, vectors[r].line,
                        "this lattice vector is also given at line %" PRId64 ". Give it once", vectors[r - 1].line);
  return true;
}

static bool ReadModel(Text *text, Hoppings *model)
{
  const Source *source = text->cursor.source;
  if (!ReadCounts(text, model) || model->orbitals < 1 || model->vectors < 1)
    return TextFail(text, "the numbers of Wannier functions and of lattice vectors must be positive. Correct them");
  const double hoppings = (double)model->orbitals * (double)model->orbitals * (double)model->vectors;
  if (!SourceCheckHolds(source, text->line, 2 * FIELDS * hoppings)) return false;
  Vector *vectors = calloc((size_t)model->vectors, sizeof *vectors);
  model->cells = calloc((size_t)model->vectors, 3 * sizeof *model->cells);
  model->values = calloc((size_t)hoppings, sizeof *model->values);
  if (!vectors || !model->cells || !model->values)
    FaultSet(source->fault, FP_ERR_MEMORY, "%s: out of memory for %.0f hoppings", source->path, hoppings);
  else if (ReadDegeneracies(text, model->vectors, vectors))
    ReadBlocks(text, model, vectors);
  free(vectors);
  return !source->fault->code;
}

bool IsWannier90(Source *source)
{
  Text text;
  Hoppings model;
  TextOpen(&text, source);
  const bool found = ReadCounts(&text, &model);
  TextClose(&text);
  return found;
}

bool ReadWannier90(Source *source, Hoppings *model)
{
  Text text;
  *model = (Hoppings){0};
  TextOpen(&text, source);
  const bool read = ReadModel(&text, model);
  TextClose(&text);
  return read;
}
