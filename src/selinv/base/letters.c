#include "selinv/base/letters.h"

#include "selinv/base/allocate.h"

#include <limits.h>

static bool Open(Party *party, Letters *letters)
{
  return PartyNote(party, ALLOCATE(letters->start, party->size + 1) && ALLOCATE(letters->next, party->size),
                   SELINV_NO_MEMORY);
}

/* The cursors come with the lengths. */
static bool Reserve(Party *party, Letters *letters)
{
  int64_t total = 0;
  for (int rank = 0; rank < party->size; rank++) {
    total += letters->next[rank];
    if (!PartyNote(party, total <= INT_MAX, SELINV_TOO_LARGE)) return false;
    letters->next[rank] = letters->start[rank];
    letters->start[rank + 1] = (int)total;
  }
  letters->word = AllocateAligned(total, sizeof *letters->word);
  return PartyNote(party, letters->word, SELINV_NO_MEMORY);
}

bool LettersWrite(Party *party, Letters *letters)
{
  if (party->status || letters->word) return false;
  return letters->next ? Reserve(party, letters) : Open(party, letters);
}

static bool Exchange(Party *party, Letters *out, Letters *in, int *sent, int *received)
{
  for (int rank = 0; rank < party->size; rank++) sent[rank] = out->start[rank + 1] - out->start[rank];
  if (!PartyCall(party, MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, party->comm))) return false;
  for (int rank = 0; rank < party->size; rank++) in->next[rank] = received[rank];
  return PartyAgree(party, Reserve(party, in)) &&
         PartyCall(party, MPI_Alltoallv(out->word, sent, out->start, MPI_INT32_T, in->word, received, in->start,
                                        MPI_INT32_T, party->comm));
}

bool LettersSend(Party *party, Letters *out, Letters *in)
{
  int *lengths = NULL;
  *in = (Letters){0};
  if (party->size == 1 && !party->status) {
    *in = *out;
    *out = (Letters){0};
    in->next[0] = 0;
    return true;
  }
  const bool ok = PartyAgree(party, ALLOCATE(lengths, 2 * party->size) && Open(party, in)) &&
                  Exchange(party, out, in, lengths, lengths + party->size);
  free(lengths);
  LettersDestroy(out);
  if (!ok) LettersDestroy(in);
  return ok;
}

void LettersDestroy(Letters *letters)
{
  free(letters->start);
  free(letters->next);
  free(letters->word);
  *letters = (Letters){0};
}
