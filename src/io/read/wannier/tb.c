/* Wannier90's _tb.dat: as _hr.dat, but with the lattice before the counts, each vector on a line of its own above its
 * lines "m n Re Im", and blocks of positions at the end. */
#include "io/read/readers.h"
#include "io/read/wannier/wannier_header.h"
#include "io/read/wannier/wsvec.h"

static bool ReadBlock(Text *text, int64_t orbitals, int64_t degeneracy, Wsvec *wsvec, Sink *sink)
{
  const Source *source = text->source;
  int64_t integers[3];
  CellKey cell;
  if (!TextExpectLine(text, 3, integers, 0, NULL, "a lattice vector") ||
      !CheckCell(source, text->line, integers, &cell))
    return false;
  for (int64_t k = 0; k < orbitals * orbitals; k++) {
    double parts[2];
    if (!TextExpectLine(text, 2, integers, 2, parts, "m n Re Im") ||
        !CheckIndex(source, text->line, integers[0], 1, orbitals) ||
        !CheckIndex(source, text->line, integers[1], 1, orbitals))
      return false;
    const FileEntry hopping = {integers[0] - 1, integers[1] - 1, ComplexOf(parts[0], parts[1]) / (double)degeneracy,
                               text->line,      false,           cell};
    if (!WsvecAdd(wsvec, source, &hopping, sink)) return false;
  }
  return true;
}

/* Positions are not needed, but hoppings in their place mean that the counts are wrong. */
static bool CheckRest(Text *text)
{
  const int hopping_words = 4;
  return !TextReadLine(text) ||
         (text->count != hopping_words && (!TextReadLine(text) || text->count != hopping_words)) ||
         TextFail(text, "there are more hoppings than the header promises. Correct its counts");
}

bool IsWannier90Tb(const Source *source)
{
  return WannierFindForm(source) == WANNIER_TB;
}

bool ReadWannier90Tb(Source *source, Sink *sink)
{
  Text text;
  WannierHeader header;
  Wsvec wsvec = {0};
  int64_t *degeneracies = NULL;
  TextOpen(&text, source);
  if (WannierReadHeader(&text, WANNIER_TB, &header, sink))
    degeneracies = WannierReadDegeneracies(&text, header.vectors);
  bool read = degeneracies && WsvecRead(&wsvec, source, header.orbitals, sink);
  for (int64_t r = 0; read && r < header.vectors; r++)
    read = ReadBlock(&text, header.orbitals, degeneracies[r], &wsvec, sink);
  read = read && CheckRest(&text) && WsvecCheckAllUsed(&wsvec, source);
  TextClose(&text);
  free(degeneracies);
  WsvecFree(&wsvec);
  return read;
}
