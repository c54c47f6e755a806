#include "groups/piece.h"

#include "backend/selinv_status.h"
#include "core/collective.h"
#include "core/large_array.h"

#include <petscsf.h>

static int GroupRanks(const Piece *piece, int group)
{
  return PieceFirstRank(piece, group + 1) - PieceFirstRank(piece, group);
}

/* 0 for the smaller groups, and 1 for the larger. */
static int SizeClass(const Piece *piece, int group)
{
  return GroupRanks(piece, group) - piece->ranks / piece->groups;
}

static int PlaceAmongPeers(const Piece *piece, int group)
{
  int place = 0;
  for (int earlier = 0; earlier < group; earlier++) place += SizeClass(piece, earlier) == SizeClass(piece, group);
  return place;
}

static PetscErrorCode Connect(Piece *piece, const SelinvAnalysis *analysis, const Pencil *local, int leading_group)
{
  PetscFunctionBeginUser;
  const int size_class = SizeClass(piece, leading_group);
  const bool is_member = SizeClass(piece, piece->group_index) == size_class;
  const SelinvPattern pattern = PencilPattern(local);
  const SelinvGroups groups = {PencilSymmetry(local),
                               GroupRanks(piece, leading_group),
                               piece->threads,
                               PieceFirstRank(piece, leading_group),
                               is_member ? piece->group : MPI_COMM_NULL,
                               piece->peers};
  const int64_t leaves = PencilEntries(local);
  SelinvShare *share;
  PetscSFNode *nodes; /* first as selinv's slots, which are no longer */
  PetscCall(PetscMalloc1(leaves + 1, &nodes));
  const SelinvStatus status = SelinvShareCreate(analysis, &pattern, &groups, (SelinvSlot *)nodes, &share);
  if (status) PetscCall(PetscFree(nodes));
  PetscCall(SelinvJudge(piece->comm, status));
  for (int64_t k = leaves - 1; sizeof *nodes > sizeof(SelinvSlot) && k >= 0; k--) {
    SelinvSlot slot;
    memcpy(&slot, (SelinvSlot *)nodes + k, sizeof slot);
    nodes[k] = (PetscSFNode){slot.rank, slot.index};
  }
  if (is_member) {
    piece->share = share;
    piece->entries = SelinvShareGetEntries(share);
    piece->slots = SelinvSlotCount(piece->entries);
  }
  PetscCall(PetscSFCreate(piece->comm, &piece->route[size_class]));
  PetscCall(PetscSFSetGraph(piece->route[size_class], is_member && piece->leads ? (PetscInt)piece->slots : 0,
                            (PetscInt)leaves, NULL, PETSC_OWN_POINTER, nodes, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(piece->route[size_class]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceCreate(MPI_Comm comm, const SelinvAnalysis *analysis, const Pencil *local, int groups, int threads,
                           Piece *piece)
{
  PetscFunctionBeginUser;
  int rank;
  *piece = (Piece){.comm = comm,
                   .threads = threads,
                   .groups = groups,
                   .group = MPI_COMM_NULL,
                   .peers = MPI_COMM_NULL,
                   .width = local->width};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &piece->ranks));
  const int own = piece->group_index = (int)((((int64_t)rank + 1) * groups - 1) / piece->ranks);
  piece->leads = PlaceAmongPeers(piece, own) == 0;
  PetscCallMPI(MPI_Comm_split(comm, own, rank, &piece->group));
  PetscCallMPI(
      MPI_Comm_split(comm, 2 * (rank - PieceFirstRank(piece, own)) + SizeClass(piece, own), rank, &piece->peers));
  for (int group = 0; group < groups; group++)
    if (!piece->route[SizeClass(piece, group)]) PetscCall(Connect(piece, analysis, local, group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceDestroy(Piece *piece)
{
  PetscFunctionBeginUser;
  if (!piece->groups) PetscFunctionReturn(PETSC_SUCCESS);
  SelinvShareDestroy(&piece->share);
  for (int size_class = 0; size_class < 2; size_class++) PetscCall(PetscSFDestroy(&piece->route[size_class]));
  if (piece->group != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&piece->group));
  if (piece->peers != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&piece->peers));
  PetscCall(PetscFree(piece->h));
  PetscCall(PetscFree(piece->s));
  *piece = (Piece){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static MPI_Datatype Unit(int width)
{
  return width == 1 ? MPI_DOUBLE : MPIU_COMPLEX;
}

static PetscErrorCode SendToLeaders(const Piece *piece, int size_class, int width, const double *by_row,
                                    double *by_slot)
{
  PetscFunctionBeginUser;
  const SelinvEntries *entries = piece->entries;
  PetscCall(PetscSFReduceBegin(piece->route[size_class], Unit(width), by_row, by_slot, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(piece->route[size_class], Unit(width), by_row, by_slot, MPI_REPLACE));
  if (entries->sides == 1 || !piece->leads || SizeClass(piece, piece->group_index) != size_class)
    PetscFunctionReturn(PETSC_SUCCESS);
  for (int32_t i = 0; i < entries->rows; i++) {
    double *first_slot = by_slot + (int64_t)2 * width * entries->start[i];
    if (SelinvHasDiagonal(entries, i)) memcpy(first_slot, first_slot + width, width * sizeof *first_slot);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SendToAll(const Piece *piece, const Pencil *local, const double *by_row, double **by_slot)
{
  PetscFunctionBeginUser;
  const size_t length = (size_t)piece->slots * piece->width, bytes = length * local->channels * sizeof **by_slot;
  if (!*by_slot) PetscCall(PetscMalloc(bytes + sizeof **by_slot, by_slot));
  LargeArrayAdvise(*by_slot, bytes);
  for (int c = 0; c < local->channels; c++)
    for (int size_class = 0; size_class < 2 && piece->route[size_class]; size_class++)
      PetscCall(
          SendToLeaders(piece, size_class, piece->width, by_row + PencilChannelStart(local, c), *by_slot + c * length));
  PetscCall(BroadcastBytes(piece->peers, 0, *by_slot, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceSetValues(Piece *piece, const Pencil *local)
{
  PetscFunctionBeginUser;
  PetscCall(SendToAll(piece, local, local->h, &piece->h));
  PetscCall(local->s ? SendToAll(piece, local, local->s, &piece->s) : PetscFree(piece->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceSum(const Piece *piece, double *by_slot, double *by_row)
{
  PetscFunctionBeginUser;
  PetscCall(SumOnFirstRank(piece->peers, by_slot, piece->slots * piece->width));
  for (int size_class = 0; size_class < 2 && piece->route[size_class]; size_class++) {
    const MPI_Op operation = size_class ? MPIU_SUM : MPI_REPLACE;
    PetscCall(PetscSFBcastBegin(piece->route[size_class], Unit(piece->width), by_slot, by_row, operation));
    PetscCall(PetscSFBcastEnd(piece->route[size_class], Unit(piece->width), by_slot, by_row, operation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PassBetweenPeers(const Piece *piece, int group, bool to_leader, double complex *by_slot)
{
  PetscFunctionBeginUser;
  const int place = PlaceAmongPeers(piece, group), other = piece->leads ? place : 0;
  const size_t bytes = (size_t)piece->slots * sizeof *by_slot;
  const bool leads_it = piece->leads && SizeClass(piece, piece->group_index) == SizeClass(piece, group);
  if (place == 0 || (!leads_it && piece->group_index != group)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(leads_it == to_leader ? ReceiveBytes(piece->peers, other, by_slot, bytes)
                                  : SendBytes(piece->peers, other, by_slot, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceCollect(const Piece *piece, int group, double complex *by_slot, double complex *by_row)
{
  PetscFunctionBeginUser;
  PetscCall(PassBetweenPeers(piece, group, true, by_slot));
  PetscCall(PetscSFBcastBegin(piece->route[SizeClass(piece, group)], Unit(2), by_slot, by_row, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(piece->route[SizeClass(piece, group)], Unit(2), by_slot, by_row, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PieceDeal(const Piece *piece, int group, const double complex *by_row, double complex *by_slot)
{
  PetscFunctionBeginUser;
  PetscCall(SendToLeaders(piece, SizeClass(piece, group), 2, (const double *)by_row, (double *)by_slot));
  PetscCall(PassBetweenPeers(piece, group, false, by_slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}
