#include "selinv/base/party.h"

#include "selinv/base/allocate.h"

Party PartyOf(MPI_Comm comm)
{
  Party party = {.comm = comm, .size = 1};
  PartyCall(&party, MPI_Comm_rank(comm, &party.rank));
  PartyCall(&party, MPI_Comm_size(comm, &party.size));
  return party;
}

bool PartyAgree(Party *party, bool has_memory)
{
  PartyNote(party, has_memory, SELINV_NO_MEMORY);
  int worst = (int)party->status;
  if (PartyReduce(party, &worst, 1, MPI_INT, MPI_MAX)) party->status = (SelinvStatus)worst;
  return has_memory && !party->status;
}

bool PartyReduce(Party *party, void *values, int count, MPI_Datatype type, MPI_Op operation)
{
  return party->size == 1 || PartyCall(party, MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, party->comm));
}

bool PartySumOnFirst(Party *party, int32_t *values, int count)
{
  return PartyCall(
      party, MPI_Reduce(party->rank ? values : MPI_IN_PLACE, values, count, MPI_INT32_T, MPI_SUM, 0, party->comm));
}

bool PartyBroadcast(Party *party, void *data, size_t bytes)
{
  const size_t most = (size_t)1 << 30;
  for (size_t sent = 0; party->size > 1 && sent < bytes; sent += most) {
    const int length = (int)(bytes - sent < most ? bytes - sent : most);
    if (!PartyCall(party, MPI_Bcast((char *)data + sent, length, MPI_BYTE, 0, party->comm))) return false;
  }
  return true;
}

bool PartyRanges(Party *party, int32_t length, int32_t **first)
{
  if (!PartyAgree(party, ALLOCATE(*first, party->size + 1)) ||
      !PartyCall(party, MPI_Allgather(&length, 1, MPI_INT32_T, *first + 1, 1, MPI_INT32_T, party->comm)))
    return false;
  for (int rank = 0; rank < party->size; rank++) (*first)[rank + 1] += (*first)[rank];
  return true;
}
