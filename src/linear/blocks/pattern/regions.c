/* The rows are cut into small parts, which are put in a compact order and dealt out in runs. */
#include "linear/blocks/pattern/regions.h"

#include "linear/base/partition.h"
#include "linear/blocks/pattern/bonds.h"
#include "linear/blocks/pattern/closeness.h"
#include "linear/blocks/pattern/compact_order.h"

#include <math.h>

static const double MOST_ENTRIES_ELSEWHERE = 0.25, MOST_IMBALANCE = 1.1;
enum { PARTS_OF_A_RANK = 48, LEAST_PART = 24, SMOOTHING_STEPS = 2 };

static PetscErrorCode IsWellPlaced(const Mail *mail, const Pencil *local, const Halo *halo, bool *is_well_placed)
{
  PetscFunctionBeginUser;
  double entries[2] = {(double)PencilEntries(local), 0}, most = entries[0];
  for (int64_t k = 0; halo->ghosts && k < PencilEntries(local); k++) entries[1] += halo->column[k] >= local->rows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, entries, 2, MPI_DOUBLE, MPI_SUM, mail->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, mail->comm));
  *is_well_placed =
      entries[1] <= MOST_ENTRIES_ELSEWHERE * entries[0] && most * mail->size <= MOST_IMBALANCE * entries[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Pencil *local;
  const Halo *halo;
  const RowValues *values;
  uint8_t *closeness;
  int32_t parts;
  int32_t *label; /* by own row and ghost */
  double *vote;   /* by part; zero between uses */
  int32_t *voted; /* the parts with a vote */
  int32_t votes;
} Voting;

static void CountVotes(Voting *voting, int32_t i)
{
  for (int64_t k = voting->local->row_start[i]; k < voting->local->row_start[i + 1]; k++) {
    const int32_t part = voting->label[voting->halo->column[k]];
    if (voting->vote[part] == 0) voting->voted[voting->votes++] = part;
    voting->vote[part] += voting->closeness[k] * voting->closeness[k];
  }
}

/* Each row joins the part of most of its neighbours, which makes the orbitals of a molecule go together. */
static PetscErrorCode Smooth(Voting *voting, int32_t *smoothed)
{
  PetscFunctionBeginUser;
  for (int32_t i = 0; i < voting->local->rows; i++) {
    CountVotes(voting, i);
    smoothed[i] = voting->voted[0];
    for (int32_t v = 1; v < voting->votes; v++)
      if (voting->vote[voting->voted[v]] > voting->vote[smoothed[i]]) smoothed[i] = voting->voted[v];
    while (voting->votes) voting->vote[voting->voted[--voting->votes]] = 0;
  }
  PetscCall(PetscArraycpy(voting->label, smoothed, voting->local->rows));
  PetscCall(HaloShare(voting->halo, MPI_INT32_T, voting->label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int32_t part, other;
  double strength;
} PartLink;

static int ByParts(const void *a, const void *b)
{
  const PartLink *x = a, *y = b;
  return x->part != y->part ? x->part - y->part : x->other - y->other;
}

/* Each part's links are added up on one rank. `rows` lists the local rows by part. */
static PetscErrorCode LinkParts(Mail *mail, Voting *voting, const PetscInt *rows, StrongLinks *links)
{
  PetscFunctionBeginUser;
  for (int32_t r = 0; r < voting->local->rows; r++) {
    const int32_t part = voting->label[rows[r]];
    CountVotes(voting, (int32_t)rows[r]);
    if (r + 1 < voting->local->rows && voting->label[rows[r + 1]] == part) continue;
    while (voting->votes) {
      const int32_t other = voting->voted[--voting->votes];
      const PartLink link = {part, other, voting->vote[other]};
      voting->vote[other] = 0;
      if (other != part) PetscCall(BytesAppend(&mail->to[part % mail->size], &link, sizeof link));
    }
  }
  PetscCall(MailDeliver(mail));
  PartLink *link = (PartLink *)mail->received.data, *end = link + mail->received.length / sizeof *link;
  qsort(link, end - link, sizeof *link, ByParts);
  for (; link < end; link++) {
    if (link + 1 < end && ByParts(link, link + 1) == 0)
      link[1].strength += link->strength;
    else
      StrongLinksOffer(&links[link->part], link->other, link->strength);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, links, voting->parts * (int)sizeof *links, MPI_BYTE, MPI_BOR, mail->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DealParts(Mail *mail, Voting *voting, int32_t *rank)
{
  PetscFunctionBeginUser;
  const Pencil *local = voting->local;
  StrongLinks *links;
  int32_t *size, *order, *rank_of_part;
  PetscInt *labels, *rows;
  PetscCall(PetscCalloc6(voting->parts, &links, voting->parts, &size, voting->parts, &order, voting->parts,
                         &rank_of_part, local->rows, &labels, local->rows, &rows));
  for (int32_t i = 0; i < local->rows; i++) {
    rows[i] = i;
    size[labels[i] = voting->label[i]]++;
  }
  PetscCall(PetscSortIntWithArray(local->rows, labels, rows));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, size, voting->parts, MPI_INT32_T, MPI_SUM, mail->comm));
  PetscCall(LinkParts(mail, voting, rows, links));
  PetscCall(CompactOrder(voting->parts, links, size, order));
  for (int64_t p = 0, before = 0; p < voting->parts; before += size[order[p++]])
    rank_of_part[order[p]] = (int32_t)((before + size[order[p]] / 2) * mail->size / local->n);
  for (int32_t i = 0; i < local->rows; i++) rank[i] = rank_of_part[voting->label[i]];
  PetscCall(PetscFree6(links, size, order, rank_of_part, labels, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool TouchesOthers(const Pencil *local, int32_t i)
{
  return local->column[local->row_start[i]] < local->first ||
         local->column[local->row_start[i + 1] - 1] - local->first >= local->rows;
}

/* Rows go to higher ranks first and then to lower ones, so that the two sides do not just change places. */
static PetscErrorCode FollowBonds(const Mail *mail, bool was_cut, Voting *voting, int32_t *rank)
{
  PetscFunctionBeginUser;
  const Pencil *local = voting->local;
  double least_pull;
  PetscCall(BondsLeastPull(mail->comm, voting->halo, voting->values, &least_pull));
  for (int direction = 1; direction >= -1; direction -= 2) {
    PetscCall(PetscArraycpy(voting->label, rank, local->rows));
    PetscCall(HaloShare(voting->halo, MPI_INT32_T, voting->label));
    for (int32_t i = 0; i < local->rows; i++) {
      if (!was_cut && !TouchesOthers(local, i)) continue;
      const int32_t towards = BondsFollow(voting->halo, voting->values, voting->label, i, least_pull);
      if ((towards - rank[i]) * direction > 0) rank[i] = towards;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutAnew(Mail *mail, Voting *voting, int32_t *rank)
{
  PetscFunctionBeginUser;
  const Pencil *local = voting->local;
  Partition partition;
  PetscCall(PartitionCreate(mail, local, PetscMax(local->n / mail->size / PARTS_OF_A_RANK, LEAST_PART), &partition));
  voting->parts = partition.parts;
  PetscCall(PetscCalloc2(voting->parts, &voting->vote, voting->parts, &voting->voted));
  PetscCall(PetscArraycpy(voting->label, partition.label, local->rows));
  PetscCall(PartitionDestroy(&partition));
  PetscCall(ClosenessCreate(voting->halo, voting->values, &voting->closeness));
  PetscCall(HaloShare(voting->halo, MPI_INT32_T, voting->label));
  for (int step = 0; step < SMOOTHING_STEPS; step++) PetscCall(Smooth(voting, rank));
  PetscCall(DealParts(mail, voting, rank));
  PetscCall(PetscFree(voting->closeness));
  PetscCall(PetscFree2(voting->vote, voting->voted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionsChoose(Mail *mail, const Pencil *local, const Halo *halo, const RowValues *values, int32_t **rank)
{
  PetscFunctionBeginUser;
  Voting voting = {.local = local, .halo = halo, .values = values};
  bool is_well_placed = true;
  int any_moves = 0;
  PetscCall(IsWellPlaced(mail, local, halo, &is_well_placed));
  PetscCall(PetscCalloc1((size_t)local->rows + halo->ghosts, &voting.label));
  PetscCall(PetscMalloc1((size_t)local->rows + 1, rank));
  for (int32_t i = 0; i < local->rows; i++) (*rank)[i] = mail->rank;
  if (!is_well_placed) PetscCall(CutAnew(mail, &voting, *rank));
  PetscCall(FollowBonds(mail, !is_well_placed, &voting, *rank));
  PetscCall(PetscFree(voting.label));
  for (int32_t i = 0; i < local->rows; i++) any_moves |= (*rank)[i] != mail->rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any_moves, 1, MPI_INT, MPI_LOR, mail->comm));
  if (!any_moves) PetscCall(PetscFree(*rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}
