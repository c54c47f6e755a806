#include "groups/saved_inverse.h"

/* Every rank has room for the traces, but only the first rank's slice of the record begins with them. */
typedef struct {
  StoredTraces traces;
  double complex entries[];
} OwnRows;

typedef struct {
  OwnRows *rows;
  void *slice;
  size_t bytes;
} SavedRows;

static PetscErrorCode SavedRowsCreate(const Journal *journal, const Pencil *local, SavedRows *saved)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCall(PetscMalloc(SavedInverseBytes(PencilEntries(local)), &saved->rows));
  saved->slice = rank == 0 ? (void *)saved->rows : saved->rows->entries;
  saved->bytes = SavedInverseBytes(PencilEntries(local)) - (rank == 0 ? 0 : sizeof(StoredTraces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Deal(MPI_Comm comm, OwnRows *rows, int group, Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&rows->traces, sizeof rows->traces, MPI_BYTE, 0, comm));
  if (resolvent->piece->group_index == group) resolvent->stored = rows->traces;
  PetscCall(PieceDeal(resolvent->piece, group, rows->entries, resolvent->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InverseLoad(Journal *journal, const CheckpointEntry *entry, const Pencil *local, int group,
                           Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  SavedRows saved;
  PetscCall(SavedRowsCreate(journal, local, &saved));
  PetscErrorCode code = JournalLoadSlices(journal, entry, saved.slice, saved.bytes);
  if (!code) code = Deal(journal->comm, saved.rows, group, resolvent);
  PetscCall(PetscFree(saved.rows));
  PetscFunctionReturn(code);
}

static PetscErrorCode Collect(MPI_Comm comm, const Resolvent *resolvent, int group, OwnRows *rows)
{
  PetscFunctionBeginUser;
  rows->traces = resolvent->stored;
  PetscCallMPI(MPI_Bcast(&rows->traces, sizeof rows->traces, MPI_BYTE, PieceFirstRank(resolvent->piece, group), comm));
  PetscCall(PieceCollect(resolvent->piece, group, resolvent->values, rows->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InverseAppend(Journal *journal, const CheckpointKey *key, const Pencil *local, int group,
                             Resolvent *resolvent)
{
  PetscFunctionBeginUser;
  SavedRows saved;
  PetscCall(SavedRowsCreate(journal, local, &saved));
  PetscErrorCode code = Collect(journal->comm, resolvent, group, saved.rows);
  if (!code) code = JournalAppendSlices(journal, key, saved.slice, saved.bytes);
  PetscCall(PetscFree(saved.rows));
  PetscFunctionReturn(code);
}
