#include "selinv/base/numbering.h"

#include "selinv/base/allocate.h"

#include <string.h>

bool NumberingConnect(Party *party, const int32_t *first, Numbering *numbering)
{
  const IndexSet *ghosts = &numbering->ghosts;
  Letters asked = {0};
  PartyNote(party, IndexSetClose(&numbering->ghosts) && ALLOCATE(numbering->ghost_start, party->size + 1),
            SELINV_NO_MEMORY);
  while (LettersWrite(party, &asked)) {
    for (int32_t k = 0; k < ghosts->count; k++) {
      const int owner = RangeOf(first, party->size, ghosts->member[k]);
      LettersPut(&asked, owner, ghosts->member[k] - first[owner]);
    }
  }
  if (!party->status) memcpy(numbering->ghost_start, asked.start, ((size_t)party->size + 1) * sizeof *asked.start);
  return LettersSend(party, &asked, &numbering->shown);
}

bool UpdateGhosts(Party *party, const Numbering *numbering, int32_t *values)
{
  Letters out = {0}, in;
  while (LettersWrite(party, &out))
    for (int rank = 0; rank < party->size; rank++)
      for (int k = numbering->shown.start[rank]; k < numbering->shown.start[rank + 1]; k++)
        LettersPut(&out, rank, values[numbering->shown.word[k]]);
  if (!LettersSend(party, &out, &in)) return false;
  memcpy(values + numbering->own, in.word, (size_t)numbering->ghosts.count * sizeof *values);
  LettersDestroy(&in);
  return true;
}

void NumberingDestroy(Numbering *numbering)
{
  IndexSetDestroy(&numbering->ghosts);
  LettersDestroy(&numbering->shown);
  free(numbering->ghost_start);
  *numbering = (Numbering){0};
}
