#include "groups/saved_inverse.h"

/* Every rank has room for the traces, but only the first rank's slice of the record begins with them. */
typedef struct {
  StoredTraces traces;
  double complex entries[];
} OwnRows;

static PetscErrorCode SliceOf(const Journal *journal, const Pencil *local, OwnRows *rows, void **slice, size_t *bytes)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  *slice = rank == 0 ? (void *)rows : rows->entries;
  *bytes = SavedInverseBytes(PencilEntries(local)) - (rank == 0 ? 0 : sizeof rows->traces);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(Journal *journal, const CheckpointEntry *entry, const Pencil *local, int group,
                           Resolvent *resolvent, OwnRows *rows)
{
  PetscFunctionBeginUser;
  void *slice;
  size_t bytes;
  PetscCall(SliceOf(journal, local, rows, &slice, &bytes));
  PetscCall(JournalLoadSlices(journal, entry, slice, bytes));
  PetscCallMPI(MPI_Bcast(&rows->traces, sizeof rows->traces, MPI_BYTE, 0, journal->comm));
  if (resolvent->piece->group_index == group) resolvent->stored = rows->traces;
  PetscCall(PieceDeal(resolvent->piece, group, rows->entries, resolvent->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InverseLoad(Journal *journal, const CheckpointEntry *entry, const Pencil *local, int group,
                           Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  OwnRows *rows;
  PetscCall(PetscMalloc(SavedInverseBytes(PencilEntries(local)), &rows));
  const PetscErrorCode code = Load(journal, entry, local, group, resolvent, rows);
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(code);
}

static PetscErrorCode Append(Journal *journal, const CheckpointKey *key, const Pencil *local, int group,
                             Resolvent *resolvent, OwnRows *rows)
{
  PetscFunctionBeginUser;
  void *slice;
  size_t bytes;
  rows->traces = resolvent->stored;
  PetscCallMPI(
      MPI_Bcast(&rows->traces, sizeof rows->traces, MPI_BYTE, PieceFirstRank(resolvent->piece, group), journal->comm));
  PetscCall(PieceCollect(resolvent->piece, group, resolvent->values, rows->entries));
  PetscCall(SliceOf(journal, local, rows, &slice, &bytes));
  PetscCall(JournalAppendSlices(journal, key, slice, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InverseAppend(Journal *journal, const CheckpointKey *key, const Pencil *local, int group,
                             Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  OwnRows *rows;
  PetscCall(PetscMalloc(SavedInverseBytes(PencilEntries(local)), &rows));
  const PetscErrorCode code = Append(journal, key, local, group, resolvent, rows);
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(code);
}
