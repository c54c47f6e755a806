/* DFTB+'s hamsqr and oversqr: T if real or F, n, the number of k points; then for each its number and the whole matrix,
 * by columns. Zeros are dropped. */
#include "io/read/dftb/dftb_label.h"
#include "io/read/readers.h"

#include <inttypes.h>

static bool ReadSquare(Text *text, int64_t n, bool is_complex, Sink *sink)
{
  for (FileEntry entry = {0}; entry.column < n; entry.column++) {
    for (entry.row = 0; entry.row < n; entry.row++) {
      double real, imaginary = 0;
      if (!TextNextReal(text, &real) || (is_complex && !TextNextReal(text, &imaginary))) return false;
      entry.value = ComplexOf(real, imaginary);
      if (sink && entry.value != 0 && !sink->add(sink, &entry)) return false;
    }
  }
  return true;
}

static bool ReadSquares(Text *text, Sink *sink)
{
  const Source *source = text->source;
  int64_t n, count, number;
  const char kind = TextReadWord(text) ? (char)(text->raw[*text->raw == '.'] | 0x20) : 0;
  if (kind != 't' && kind != 'f')
    return TextFail(text, "expected T for a real matrix or F, but found '%.40s'", text->raw);
  if (!TextNextInteger(text, "the number of orbitals", &n) ||
      !TextNextInteger(text, "the number of k points", &count) || !CheckShape(source, text->line, n, n, count) ||
      !SourceCheckHolds(source, text->line, 2 * (double)n * (double)n * fmax((double)count, 1)))
    return false;
  const int64_t chosen = sink->request.k_point ? sink->request.k_point : count == 1;
  if (chosen < 1 || chosen > count)
    return SourceFail(
        source, 0,
        "has %" PRId64
        " k points, but not their weights. Choose one of them with -k_point, or give hamreal1.dat with -supercell",
        count);
  sink->facts.k_points = count;
  if (count > 1)
    FactsNote(&sink->facts, "took k point %" PRId64 " of the %" PRId64 " in %s", chosen, count, source->path);
  if (!sink->begin(sink, n, 0)) return false;
  for (int64_t k = 1; k <= count; k++) {
    if (!TextNextInteger(text, "the number of a k point", &number)) return false;
    TextSkipRestOfLine(text);
    if (!ReadSquare(text, n, kind == 'f', k == chosen ? sink : NULL)) return false;
  }
  return DftbCheckEnd(text);
}

bool IsDftbSquare(const Source *source)
{
  return DftbOpensWith(source, "real nallorb");
}

bool ReadDftbSquare(Source *source, Sink *sink)
{
  Text text;
  TextOpen(&text, source);
  text.comments = "#";
  const bool read = ReadSquares(&text, sink);
  TextClose(&text);
  return read;
}
