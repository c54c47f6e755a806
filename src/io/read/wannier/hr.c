/* Wannier90's _hr.dat: a comment, the numbers of orbitals and of lattice vectors, the vectors' degeneracies, and the
 * hoppings. As WannierTools allows, these may come in any order and without the zeros; the degeneracies then belong to
 * the vectors in the order in which those first appear. */
#include "io/read/readers.h"
#include "io/read/wannier/wannier_header.h"
#include "io/read/wannier/wsvec.h"

#include <inttypes.h>

typedef struct {
  WannierHeader header;
  int64_t *degeneracies;
  KeyIndex vectors;
  Wsvec wsvec;
  int64_t count, in_last_vector; /* hoppings, and those since the vector last changed */
} HrModel;

/* A vector whose hoppings are all zero may be missing too, if that leaves no doubt about the degeneracies. It must
 * not look like a cut: either zeros are omitted elsewhere, or the missing vector is that of the on-site energies. */
static bool VectorsMayBeOmitted(const HrModel *model)
{
  const int64_t seen = model->vectors.count, block = model->header.orbitals * model->header.orbitals;
  for (int64_t r = 1; r < model->header.vectors; r++)
    if (model->degeneracies[r] != model->degeneracies[0]) return false;
  if (seen == 0) return false;
  const bool omits_zeros = (double)(model->count - model->in_last_vector) < (double)(seen - 1) * (double)block;
  return omits_zeros || (seen == model->header.vectors - 1 && KeyIndexFind(&model->vectors, 0, 0) < 0);
}

static bool ReadHoppings(Text *text, HrModel *model, Sink *sink)
{
  const WannierHeader *header = &model->header;
  const double promised = (double)header->orbitals * (double)header->orbitals * (double)header->vectors;
  CellKey cell = 0;
  for (int64_t vector = -1; *TextPeek(text); model->count++, model->in_last_vector++) {
    FileEntry hopping;
    if (!WannierReadHopping(text, header->orbitals, &hopping)) return false;
    if ((double)model->count == promised)
      return TextFail(text, "there are more hoppings than the header promises. Correct its counts");
    if (vector < 0 || hopping.cell != cell) {
      vector = KeyIndexAdd(&model->vectors, cell = hopping.cell, 0);
      model->in_last_vector = 0;
    }
    if (vector < 0) return SourceOutOfMemory(text->source);
    if (vector == header->vectors)
      return TextFail(
          text, "a new lattice vector starts, beyond the %" PRId64 " that the header promises. Correct its counts",
          header->vectors);
    hopping.value /= (double)model->degeneracies[vector];
    if (!WsvecAdd(&model->wsvec, text->source, &hopping, sink)) return false;
  }
  if ((double)model->count == promised) return WsvecCheckAllUsed(&model->wsvec, text->source);
  if (model->vectors.count < header->vectors && !VectorsMayBeOmitted(model))
    return TextFail(text,
                    "the file ends before all the hoppings that its header promises, after %" PRId64 " of %" PRId64
                    " lattice vectors. Copy or write it again",
                    model->vectors.count, header->vectors);
  FactsNote(&sink->facts, "%s lists %" PRId64 " of the %.0f hoppings that its header allows; took the others as zero",
            text->source->path, model->count, promised);
  return true;
}

bool IsWannier90(const Source *source)
{
  return WannierFindForm(source) == WANNIER_HR;
}

bool ReadWannier90(Source *source, Sink *sink)
{
  Text text;
  HrModel model = {0};
  TextOpen(&text, source);
  const bool read = WannierReadHeader(&text, WANNIER_HR, &model.header, sink) &&
                    (model.degeneracies = WannierReadDegeneracies(&text, model.header.vectors)) != NULL &&
                    WsvecRead(&model.wsvec, source, model.header.orbitals, sink) && ReadHoppings(&text, &model, sink);
  TextClose(&text);
  free(model.degeneracies);
  free(model.vectors.slots);
  WsvecFree(&model.wsvec);
  return read;
}
