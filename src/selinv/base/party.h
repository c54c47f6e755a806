/* Ranks that take steps together and fail together. A function that is collective on a party and returns bool gives
 * the same answer on all its ranks, and after false the party's status says why. */
#pragma once

#include "selinv/base/selinv_types.h"

typedef struct {
  MPI_Comm comm;
  int rank, size;
  SelinvStatus status;
} Party;

Party PartyOf(MPI_Comm comm);

/* Not collective: keeps the first failure for the next agreement, and returns `ok`. */
static inline bool PartyNote(Party *party, bool ok, SelinvStatus failure)
{
  if (!ok && !party->status) party->status = failure;
  return ok;
}

/* Not collective: the same for the code of an MPI call. */
static inline bool PartyCall(Party *party, int code)
{
  return PartyNote(party, code == MPI_SUCCESS, SELINV_MPI_FAILED);
}

/* Whether every rank has its memory, and none has noted a failure. */
bool PartyAgree(Party *party, bool has_memory);

/* In place. */
bool PartyReduce(Party *party, void *values, int count, MPI_Datatype type, MPI_Op operation);
bool PartySumOnFirst(Party *party, int32_t *values, int count);
bool PartyBroadcast(Party *party, void *data, size_t bytes);

/* The ranks hold consecutive ranges of these lengths. Allocates *first, and fills it with their starts and their end.
 */
bool PartyRanges(Party *party, int32_t length, int32_t **first);

/* Fills in `starts`, and returns the total. */
static inline int StartsOfCounts(int ranks, const int *counts, int *starts)
{
  int total = 0;
  for (int rank = 0; rank < ranks; total += counts[rank++]) starts[rank] = total;
  return total;
}

/* The last of `count` ascending starts that is not above the index. */
static inline int32_t RangeOf(const int32_t *first, int32_t count, int32_t index)
{
  int32_t found = 0;
  for (int32_t length = count; length > 1; length -= length / 2)
    found += first[found + length / 2] <= index ? length / 2 : 0;
  return found;
}
