#include "checkpoint/journal.h"

#include "core/collective.h"

enum { TAG = 71 };

static int CompareKeys(const void *a, const void *b)
{
  return memcmp(a, b, sizeof(CheckpointKey));
}

/* A new file starts with a record whose index tells which choice of bounds and poles its steps follow. That record is
 * no step, and leaves the list. */
static bool SettleRevision(Journal *journal, Fault *fault)
{
  const CheckpointKey revision = {.kind = STEP_REVISION, .index = 2};
  if (!journal->count)
    return CheckpointFileAppend(&journal->file, &revision, NULL, 0, fault) &&
           CheckpointFileCommit(&journal->file, fault);
  journal->from_first_release = journal->entries[0].key.kind != STEP_REVISION;
  if (!journal->from_first_release) journal->entries[0] = journal->entries[--journal->count];
  return true;
}

PetscErrorCode JournalOpen(Journal *journal, const char *path, uint64_t fingerprint)
{
  PetscFunctionBeginUser;
  int rank;
  Fault fault = {0};
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  journal->has_file = true;
  journal->file.descriptor = -1;
  snprintf(journal->file.path, sizeof journal->file.path, "%s", path);
  if (rank == 0 && CheckpointFileOpen(&journal->file, path, fingerprint, &journal->entries, &journal->count, &fault) &&
      SettleRevision(journal, &fault) && journal->count)
    qsort(journal->entries, journal->count, sizeof *journal->entries, CompareKeys);
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscCall(BroadcastBytes(journal->comm, 0, &journal->count, sizeof journal->count));
  PetscCall(BroadcastBytes(journal->comm, 0, &journal->from_first_release, sizeof journal->from_first_release));
  const size_t bytes = journal->count * sizeof *journal->entries;
  if (rank != 0 && bytes && !(journal->entries = malloc(bytes)))
    FaultSet(&fault, FP_ERR_MEMORY, "there is no memory to read the checkpoint %s", path);
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscCall(BroadcastBytes(journal->comm, 0, journal->entries, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalClose(Journal *journal)
{
  PetscFunctionBeginUser;
  if (journal->has_file) CheckpointFileClose(&journal->file);
  free(journal->entries);
  journal->entries = NULL;
  journal->count = 0;
  journal->has_file = journal->from_first_release = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const CheckpointEntry *JournalFind(const Journal *journal, const CheckpointKey *key)
{
  if (!journal || !journal->count) return NULL;
  return bsearch(key, journal->entries, journal->count, sizeof *journal->entries, CompareKeys);
}

static PetscErrorCode Send(MPI_Comm comm, int to, const void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < bytes; done += MESSAGE_BYTES)
    PetscCallMPI(
        MPI_Send((const char *)data + done, (int)PetscMin(bytes - done, MESSAGE_BYTES), MPI_BYTE, to, TAG, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Receive(MPI_Comm comm, int from, void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < bytes; done += MESSAGE_BYTES)
    PetscCallMPI(MPI_Recv((char *)data + done, (int)PetscMin(bytes - done, MESSAGE_BYTES), MPI_BYTE, from, TAG, comm,
                          MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0 serves the ranks in turn. A rank with nothing to move passes 0 bytes. */
static PetscErrorCode Serve(Journal *journal, CheckpointEntry mine, const void *saved, void *loaded, bool saving)
{
  PetscFunctionBeginUser;
  int rank, size;
  CheckpointEntry *all;
  Fault fault = {0};
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCallMPI(MPI_Comm_size(journal->comm, &size));
  PetscCall(PetscMalloc1(rank == 0 ? size : 0, &all));
  PetscCallMPI(MPI_Gather(&mine, sizeof mine, MPI_BYTE, all, sizeof mine, MPI_BYTE, 0, journal->comm));
  if (rank != 0)
    PetscCall(saving ? Send(journal->comm, 0, saved, mine.bytes) : Receive(journal->comm, 0, loaded, mine.bytes));
  for (int r = 0; rank == 0 && r < size; r++) {
    const size_t bytes = all[r].bytes;
    void *buffer = NULL;
    if (!bytes) continue;
    if (r) PetscCall(PetscMalloc(bytes, &buffer));
    if (saving) {
      if (r) PetscCall(Receive(journal->comm, r, buffer, bytes));
      if (!fault.code) CheckpointFileAppend(&journal->file, &all[r].key, r ? buffer : saved, bytes, &fault);
    } else {
      CheckpointFileRead(&journal->file, all[r].offset, r ? buffer : loaded, bytes, &fault);
      if (r) PetscCall(Send(journal->comm, r, buffer, bytes));
    }
    PetscCall(PetscFree(buffer));
  }
  if (rank == 0 && !fault.code) CheckpointFileCommit(&journal->file, &fault);
  PetscCall(PetscFree(all));
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalLoad(Journal *journal, const CheckpointEntry *entry, void *payload)
{
  PetscFunctionBeginUser;
  if (!journal || !journal->count) PetscFunctionReturn(PETSC_SUCCESS);
  journal->tally->restored += entry != NULL;
  TallyCall(journal->tally, FP_PHASE_CHECKPOINT,
            Serve(journal, entry ? *entry : (CheckpointEntry){0}, NULL, payload, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalSave(Journal *journal, const CheckpointKey *key, const void *payload, size_t bytes)
{
  PetscFunctionBeginUser;
  if (!JournalIsKept(journal)) PetscFunctionReturn(PETSC_SUCCESS);
  const CheckpointEntry entry = key ? (CheckpointEntry){*key, 0, bytes} : (CheckpointEntry){0};
  TallyCall(journal->tally, FP_PHASE_CHECKPOINT, Serve(journal, entry, payload, NULL, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalProgress(Journal *journal, const char *stage, int64_t done, int64_t total)
{
  PetscFunctionBeginUser;
  if (!journal || !journal->monitor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscBool stop = PETSC_FALSE;
  PetscCall(journal->monitor(stage, (PetscInt)done, (PetscInt)total, journal->context, &stop));
  int stopping = stop;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &stopping, 1, MPI_INT, MPI_MAX, journal->comm));
  PetscCheck(!stopping || !journal->has_file, journal->comm, FP_ERR_STOPPED,
             "stopped on request; the finished work is in the checkpoint %s. Run the same command to resume",
             journal->file.path);
  PetscCheck(!stopping, journal->comm, FP_ERR_STOPPED, "stopped on request, with no checkpoint to resume from");
  PetscFunctionReturn(PETSC_SUCCESS);
}
