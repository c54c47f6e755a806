#include "selinv/base/letters.h"

#include "selinv/base/allocate.h"

#include <limits.h>

enum { TAG = 16 };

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

/* MPI_Alltoallv would send empty letters too, and so connect every rank to every other. */
static bool Post(Party *party, const Letters *out, const Letters *in, MPI_Request *requests)
{
  int count = 0;
  for (int step = 0; step < party->size; step++) {
    const int rank = (party->rank + step) % party->size;
    const int coming = in->start[rank + 1] - in->start[rank], going = out->start[rank + 1] - out->start[rank];
    if (coming && !PartyCall(party, MPI_Irecv(in->word + in->start[rank], coming, MPI_INT32_T, rank, TAG, party->comm,
                                              &requests[count++])))
      return false;
    if (going && !PartyCall(party, MPI_Isend(out->word + out->start[rank], going, MPI_INT32_T, rank, TAG, party->comm,
                                             &requests[count++])))
      return false;
  }
  return PartyCall(party, MPI_Waitall(count, requests, MPI_STATUSES_IGNORE));
}

static bool Exchange(Party *party, Letters *out, Letters *in, int *lengths, MPI_Request *requests)
{
  int *sent = lengths, *received = lengths + party->size;
  for (int rank = 0; rank < party->size; rank++) sent[rank] = out->start[rank + 1] - out->start[rank];
  if (!PartyCall(party, MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, party->comm))) return false;
  for (int rank = 0; rank < party->size; rank++) in->next[rank] = received[rank];
  return PartyAgree(party, Reserve(party, in)) && Post(party, out, in, requests);
}

bool LettersSend(Party *party, Letters *out, Letters *in)
{
  int *lengths = NULL;
  MPI_Request *requests = NULL;
  *in = (Letters){0};
  if (party->size == 1 && !party->status) {
    *in = *out;
    *out = (Letters){0};
    in->next[0] = 0;
    return true;
  }
  const bool ok =
      PartyAgree(party, ALLOCATE(lengths, 2 * party->size) && ALLOCATE(requests, 2 * party->size) && Open(party, in)) &&
      Exchange(party, out, in, lengths, requests);
  free(lengths);
  free(requests);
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
