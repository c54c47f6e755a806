/* DFTB+'s hamreal and overreal: the atoms, then each atom's blocks with itself and with later atoms. An atom's own
 * images are listed at both R and -R, and those of other atoms only once. */
#include "io/read/dftb/dftb_label.h"
#include "io/read/readers.h"

#include <inttypes.h>

typedef struct {
  int64_t blocks, first, orbitals;
} DftbAtom;

static bool ReadAtoms(Text *text, int64_t count, DftbAtom *atoms, Sink *sink)
{
  int64_t n = 0;
  double bytes = 0;
  for (int64_t a = 0; a < count; a++) {
    int64_t row[3];
    if (!TextExpectLine(text, 3, row, 0, NULL, "an atom and its numbers of blocks and orbitals")) return false;
    if (row[0] != a + 1 || row[1] < 0 || row[2] < 1)
      return TextFail(text, "expected atom %" PRId64 ", with at least one orbital. Write the file again", a + 1);
    bytes += 12 * (double)row[1] + (double)row[2] * (double)row[2];
    if (!SourceCheckHolds(text->source, text->line, bytes)) return false;
    atoms[a] = (DftbAtom){row[1], n, row[2]};
    n += row[2];
  }
  return sink->begin(sink, n, 0);
}

static bool ReadBlock(Text *text, int64_t count, const DftbAtom *atoms, int64_t a, Sink *sink)
{
  int64_t head[6];
  FileEntry entry = {0};
  if (!TextExpectLine(text, 6, head, 0, NULL, "two atoms, a neighbour's number and a lattice vector") ||
      !CheckIndex(text->source, text->line, head[2], 1, count) ||
      !CheckCell(text->source, text->line, head + 3, &entry.cell))
    return false;
  const int64_t b = head[2] - 1;
  if (head[0] != a + 1 || b < a)
    return TextFail(text, "expected a block of atom %" PRId64 " with itself or a later atom. Write the file again",
                    a + 1);
  entry.line = text->line;
  for (entry.row = atoms[a].first; entry.row < atoms[a].first + atoms[a].orbitals; entry.row++) {
    for (entry.column = atoms[b].first; entry.column < atoms[b].first + atoms[b].orbitals; entry.column++) {
      double value;
      if (!TextNextReal(text, &value)) return false;
      entry.value = value;
      if (!(b > a ? SinkAddPair(sink, &entry) : sink->add(sink, &entry))) return false;
    }
  }
  return true;
}

static bool ReadModel(Text *text, Sink *sink)
{
  int64_t count;
  if (!TextExpectLine(text, 1, &count, 0, NULL, "the number of atoms") ||
      !CheckShape(text->source, text->line, count, count, 0) ||
      !SourceCheckHolds(text->source, text->line, 6 * (double)count))
    return false;
  DftbAtom *atoms = malloc((size_t)count * sizeof *atoms);
  bool read = atoms ? ReadAtoms(text, count, atoms, sink) : SourceOutOfMemory(text->source);
  for (int64_t a = 0; read && a < count; a++)
    for (int64_t k = 0; read && k < atoms[a].blocks; k++) read = ReadBlock(text, count, atoms, a, sink);
  free(atoms);
  return read && DftbCheckEnd(text);
}

bool IsDftbRealSpace(const Source *source)
{
  return DftbOpensWith(source, "natom");
}

bool ReadDftbRealSpace(Source *source, Sink *sink)
{
  Text text;
  TextOpen(&text, source);
  text.comments = "#";
  const bool read = ReadModel(&text, sink);
  TextClose(&text);
  return read;
}
