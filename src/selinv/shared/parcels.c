/* A message begins with its sender's Fidelity. A rank's message to itself is read where it was written. */
#include "selinv/shared/parcels.h"

enum { FIRST_TAG = 23 };

Parcels ParcelsBegin(Selinv *selinv, int slot, MPI_Comm comm, int ranks, int own)
{
  const ParcelSlot *lists = &selinv->shared.parcels[slot];
  memset(lists->rooms, 0, WAYS * (size_t)ranks * sizeof *lists->rooms);
  return (Parcels){.selinv = selinv,
                   .comm = comm,
                   .ranks = ranks,
                   .own = own,
                   .tag = FIRST_TAG + slot,
                   .room = {lists->rooms, lists->rooms + ranks},
                   .start = {lists->places, lists->places + ranks},
                   .next = lists->places + WAYS * ranks,
                   .requests = {lists->requests, lists->requests + ranks}};
}

static bool Travels(const Parcels *parcels, Way way, int rank)
{
  return parcels->room[way][rank] && rank != parcels->own;
}

void ParcelsOpen(Parcels *parcels, Column *buffer, Fidelity fidelity)
{
  char *end = (char *)buffer;
  parcels->fidelity = fidelity;
  for (Way way = OUTGOING; way < WAYS; way++) {
    for (int rank = 0; rank < parcels->ranks; rank++) {
      parcels->start[way][rank] = end + STRIPE_OVERRUN;
      parcels->requests[way][rank] = MPI_REQUEST_NULL;
      if (Travels(parcels, way, rank) || (way == OUTGOING && parcels->room[way][rank]))
        end += PARCEL_MARGIN + parcels->room[way][rank];
    }
  }
  parcels->start[INCOMING][parcels->own] = parcels->start[OUTGOING][parcels->own];
  for (int rank = 0; rank < parcels->ranks; rank++) {
    if (parcels->room[OUTGOING][rank]) memcpy(parcels->start[OUTGOING][rank], &fidelity, sizeof fidelity);
    parcels->next[rank] = parcels->start[OUTGOING][rank] + sizeof fidelity;
    if (Travels(parcels, INCOMING, rank))
      NoteMpi(parcels->selinv,
              MPI_Irecv(parcels->start[INCOMING][rank], (int)sizeof fidelity + parcels->room[INCOMING][rank], MPI_BYTE,
                        rank, parcels->tag, parcels->comm, &parcels->requests[INCOMING][rank]));
  }
}

void ParcelsSend(const Parcels *parcels)
{
  for (int step = 1; step < parcels->ranks; step++) {
    const int rank = (parcels->own + step) % parcels->ranks;
    const char *start = parcels->start[OUTGOING][rank];
    if (Travels(parcels, OUTGOING, rank))
      NoteMpi(parcels->selinv, MPI_Isend(start, (int)(parcels->next[rank] - start), MPI_BYTE, rank, parcels->tag,
                                         parcels->comm, &parcels->requests[OUTGOING][rank]));
  }
}

void ParcelsReceive(const Parcels *parcels)
{
  NoteMpi(parcels->selinv, MPI_Waitall(parcels->ranks, parcels->requests[INCOMING], MPI_STATUSES_IGNORE));
  for (int rank = 0; rank < parcels->ranks; rank++)
    parcels->next[rank] = parcels->start[INCOMING][rank] + sizeof(Fidelity);
}

void ParcelTake(const Parcels *parcels, int rank, const Stripe *stripe, bool adds)
{
  Fidelity fidelity;
  if (!stripe->columns || parcels->selinv->mpi_failed) return;
  memcpy(&fidelity, parcels->start[INCOMING][rank], sizeof fidelity);
  parcels->next[rank] = (char *)parcels->selinv->kernels->read_stripe(stripe, &fidelity, adds, parcels->next[rank]);
}

void ParcelsEnd(const Parcels *parcels)
{
  NoteMpi(parcels->selinv, MPI_Waitall(parcels->ranks, parcels->requests[OUTGOING], MPI_STATUSES_IGNORE));
}
