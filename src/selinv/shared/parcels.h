/* A message of stripes from each rank of a communicator to each, as in MPI_Alltoallv. Only a bound on its length is
 * known beforehand, and the ranks can work on while it travels.
 *
 *   Parcels parcels = ParcelsBegin(...);
 *   ... add to parcels.room ...
 *   ParcelsOpen(...);
 *   ... ParcelPut(...) ...
 *   ParcelsSend(&parcels);
 *   ParcelsReceive(&parcels);
 *   ... ParcelTake(...) ...
 *   ParcelsEnd(&parcels);
 */
#pragma once

#include "selinv/fronts/rank_state.h"

typedef struct {
  Selinv *selinv;
  MPI_Comm comm;
  int ranks, own, tag;
  int *room[WAYS]; /* in bytes, by rank. The two ends of a message must agree */
  char **start[WAYS], **next;
  MPI_Request *requests[WAYS];
  Fidelity fidelity;
} Parcels;

/* Two can be under way, in different slots. */
Parcels ParcelsBegin(Selinv *selinv, int slot, MPI_Comm comm, int ranks, int own);

/* The buffer has ParcelColumns for all the rooms together. Each sender chooses its own fidelity. */
void ParcelsOpen(Parcels *parcels, Column *buffer, Fidelity fidelity);
void ParcelsSend(const Parcels *parcels);
void ParcelsReceive(const Parcels *parcels);
void ParcelsEnd(const Parcels *parcels);

static inline void ParcelPut(const Parcels *parcels, int rank, const Stripe *stripe)
{
  parcels->next[rank] = parcels->selinv->kernels->write_stripe(stripe, &parcels->fidelity, parcels->next[rank]);
}

void ParcelTake(const Parcels *parcels, int rank, const Stripe *stripe, bool adds);

/* Adjoining tiles, at most those of a band. */
static inline Stripe TileStripe(const Selinv *selinv, Column *first, int32_t tiles)
{
  return (Stripe){first, selinv->shared.consecutive, tiles * TILE, 0, TILE};
}
