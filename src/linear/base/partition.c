#include "linear/base/partition.h"

#include "core/hash.h"

/* A row that is reached in the present step holds Bid(part), and takes the lowest bidder when the step ends. */
enum { UNREACHED = -1 };

static int32_t Bid(int32_t part)
{
  return -2 - part;
}

typedef struct {
  int32_t row, part;
} Offer;

typedef struct {
  int32_t *label;
  int32_t *queue, reached; /* local rows in the order in which they were reached */
} Flood;

static void Accept(Flood *flood, int32_t local_index, int32_t part)
{
  int32_t *label = &flood->label[local_index];
  if (*label == UNREACHED) flood->queue[flood->reached++] = local_index;
  if (*label == UNREACHED || (*label < 0 && Bid(part) > *label)) *label = Bid(part);
}

static PetscErrorCode Spread(Mail *mail, const Pencil *local, Flood *flood)
{
  PetscFunctionBeginUser;
  for (int32_t front = 0, active = 1; active;) {
    const int32_t end = flood->reached;
    for (; front < end; front++) {
      const int32_t i = flood->queue[front];
      for (int64_t k = local->row_start[i]; k < local->row_start[i + 1]; k++) {
        const Offer offer = {local->column[k], flood->label[i]};
        if (offer.row >= local->first && offer.row - local->first < local->rows)
          Accept(flood, offer.row - local->first, offer.part);
        else
          PetscCall(BytesAppend(&mail->to[MailOwner(mail, offer.row)], &offer, sizeof offer));
      }
    }
    PetscCall(MailDeliver(mail));
    const Offer *offers = (const Offer *)mail->received.data;
    for (size_t o = 0; o < mail->received.length / sizeof *offers; o++)
      Accept(flood, offers[o].row - local->first, offers[o].part);
    for (int32_t q = end; q < flood->reached; q++) flood->label[flood->queue[q]] = Bid(flood->label[flood->queue[q]]);
    active = flood->reached > end;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &active, 1, MPI_INT32_T, MPI_MAX, mail->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListMembers(MPI_Comm comm, const Pencil *local, Partition *partition)
{
  PetscFunctionBeginUser;
  const int32_t parts = partition->parts;
  PetscCall(PetscCalloc2(parts, &partition->size, parts + 1, &partition->member_start));
  for (int32_t i = 0; i < local->rows; i++) partition->size[partition->label[i]]++;
  for (int32_t p = 0, total = 0; p <= parts; p++)
    partition->member_start[p] = total += p < parts ? partition->size[p] : 0;
  for (int32_t i = local->rows - 1; i >= 0; i--) partition->member[--partition->member_start[partition->label[i]]] = i;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, partition->size, parts, MPI_INT32_T, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartitionCreate(Mail *mail, const Pencil *local, int32_t mean_size, Partition *partition)
{
  PetscFunctionBeginUser;
  *partition = (Partition){.mean_size = mean_size};
  PetscCall(PetscMalloc2(local->rows, &partition->label, local->rows, &partition->member));
  Flood flood = {partition->label, partition->member, 0};

  /* One seed in each block of indices keeps their number exact. */
  const int32_t blocks = (local->n - 1) / mean_size + 1;
  for (int32_t i = 0; i < local->rows; i++) {
    const int32_t row = local->first + i, block = row / mean_size;
    const bool is_seed = HashMix(mean_size, block) % mean_size == (uint64_t)(row % mean_size);
    flood.label[i] = is_seed ? block : UNREACHED;
    if (is_seed) flood.queue[flood.reached++] = i;
  }
  PetscCall(Spread(mail, local, &flood));

  /* Components too small to hold a seed are lumped by index. Any set of rows is a valid part, given its buffer. */
  for (int32_t i = 0; i < local->rows; i++)
    if (flood.label[i] == UNREACHED) flood.label[i] = blocks + (local->first + i) / mean_size;
  partition->parts = 2 * blocks;
  PetscCall(ListMembers(mail->comm, local, partition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartitionDestroy(Partition *partition)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree2(partition->label, partition->member));
  PetscCall(PetscFree2(partition->size, partition->member_start));
  *partition = (Partition){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

int32_t PartitionCount(const Partition *partition)
{
  int32_t count = 0;
  for (int32_t p = 0; p < partition->parts; p++) count += partition->size[p] > 0;
  return count;
}
