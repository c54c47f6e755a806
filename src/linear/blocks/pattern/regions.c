#include "linear/blocks/pattern/regions.h"

#include "linear/blocks/pattern/bonds.h"
#include "linear/blocks/pattern/recut.h"

static const double MOST_ENTRIES_ELSEWHERE = 0.25, MOST_IMBALANCE = 1.1;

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

static bool TouchesOthers(const Pencil *local, int32_t i)
{
  return local->column[local->row_start[i]] < local->first ||
         local->column[local->row_start[i + 1] - 1] - local->first >= local->rows;
}

/* Rows go to higher ranks first and then to lower ones, so that the two sides do not just change places. */
static PetscErrorCode FollowBonds(const Mail *mail, bool was_cut, const Pencil *local, const Halo *halo,
                                  const RowValues *values, int32_t *rank)
{
  PetscFunctionBeginUser;
  int32_t *label;
  double least_pull;
  PetscCall(BondsLeastPull(mail->comm, halo, values, &least_pull));
  PetscCall(PetscCalloc1((size_t)local->rows + halo->ghosts, &label));
  for (int direction = 1; direction >= -1; direction -= 2) {
    PetscCall(PetscArraycpy(label, rank, local->rows));
    PetscCall(HaloShare(halo, MPI_INT32_T, label));
    for (int32_t i = 0; i < local->rows; i++) {
      if (!was_cut && !TouchesOthers(local, i)) continue;
      const int32_t towards = BondsFollow(halo, values, label, i, least_pull);
      if ((towards - rank[i]) * direction > 0) rank[i] = towards;
    }
  }
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RegionsChoose(Mail *mail, const Pencil *local, const Halo *halo, const RowValues *values, int32_t **rank)
{
  PetscFunctionBeginUser;
  bool is_well_placed = true;
  int any_moves = 0;
  PetscCall(IsWellPlaced(mail, local, halo, &is_well_placed));
  PetscCall(PetscMalloc1((size_t)local->rows + 1, rank));
  for (int32_t i = 0; i < local->rows; i++) (*rank)[i] = mail->rank;
  if (!is_well_placed) PetscCall(RecutRegions(mail, local, halo, values, *rank));
  PetscCall(FollowBonds(mail, !is_well_placed, local, halo, values, *rank));
  for (int32_t i = 0; i < local->rows; i++) any_moves |= (*rank)[i] != mail->rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any_moves, 1, MPI_INT, MPI_LOR, mail->comm));
  if (!any_moves) PetscCall(PetscFree(*rank));
  PetscFunctionReturn(PETSC_SUCCESS);
}
