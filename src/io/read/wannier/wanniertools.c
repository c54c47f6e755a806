/* WannierTools' sparse form: a comment, the numbers of hoppings and of orbitals, perhaps that of lattice vectors, and
 * the hoppings, without degeneracies. Those of one place add up, as they do in WannierTools. */
#include "io/read/readers.h"
#include "io/read/wannier/wannier_header.h"

#include <inttypes.h>

bool IsWannierTools(const Source *source)
{
  return WannierFindForm(source) == WANNIER_SPARSE;
}

bool ReadWannierTools(Source *source, Sink *sink)
{
  Text text;
  WannierHeader header;
  FileEntry hopping;
  TextOpen(&text, source);
  bool read = WannierReadHeader(&text, WANNIER_SPARSE, &header, sink);
  text.comments = "!#";
  for (int64_t k = 0; read && k < header.hoppings; k++)
    read = WannierReadHopping(&text, header.orbitals, &hopping) && sink->add(sink, &hopping);
  if (read && TextReadLine(&text))
    read = TextFail(&text,
                    "there are more hoppings than the %" PRId64
                    " that the header promises. Correct the count or, if this is an _hr.dat, give its degeneracies",
                    header.hoppings);
  TextClose(&text);
  sink->facts.repeats_add = true;
  sink->facts.in_hartree = header.from_openmx;
  return read;
}
