#include "checkpoint/journal.h"

#include "checkpoint/transfer.h"
#include "core/collective.h"

static int CompareKeys(const void *a, const void *b)
{
  return memcmp(a, b, sizeof(CheckpointKey));
}

/* A new file starts with a record whose index tells which choice of bounds and poles its steps follow. */
static bool WriteRevision(CheckpointFile *file, Fault *fault)
{
  const RecordHeader revision = RecordHeaderCreate(&(CheckpointKey){.kind = STEP_REVISION, .index = 2}, 0);
  file->end += sizeof revision;
  return CheckpointFileWrite(file, file->committed, &revision, sizeof revision, fault) &&
         CheckpointFileCommit(file, fault);
}

static PetscErrorCode ListRecords(Journal *journal, int rank, const char *path, uint64_t fingerprint)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (rank == 0 && CheckpointFileOpen(&journal->file, path, fingerprint, &journal->entries, &journal->count, &fault) &&
      !journal->count)
    WriteRevision(&journal->file, &fault);
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscCall(BroadcastBytes(journal->comm, 0, &journal->count, sizeof journal->count));
  const size_t bytes = journal->count * sizeof *journal->entries;
  if (rank != 0 && bytes && !(journal->entries = malloc(bytes)))
    FaultSet(&fault, FP_ERR_MEMORY, "there is no memory to read the checkpoint %s", path);
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscCall(BroadcastBytes(journal->comm, 0, journal->entries, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalOpen(Journal *journal, const char *path, uint64_t fingerprint)
{
  PetscFunctionBeginUser;
  int rank, size;
  Fault fault = {0};
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCallMPI(MPI_Comm_size(journal->comm, &size));
  journal->has_file = true;
  journal->file = (CheckpointFile){.descriptor = -1, .joined = -1};
  snprintf(journal->file.path, sizeof journal->file.path, "%s", path);
  PetscCall(ListRecords(journal, rank, path, fingerprint));
  PetscCall(TransferConnect(journal->comm, &journal->file));
  const int readers = journal->file.is_shared ? size : 1;
  for (size_t e = rank; rank < readers && e < journal->count && !fault.code; e += readers)
    CheckpointFileVerify(&journal->file, &journal->entries[e], &fault);
  PetscCall(FaultRaise(journal->comm, &fault));
  if (!journal->count) PetscFunctionReturn(PETSC_SUCCESS);

  /* The record of the revision is no step, and leaves the list. */
  journal->from_first_release = journal->entries[0].key.kind != STEP_REVISION;
  if (!journal->from_first_release) journal->entries[0] = journal->entries[--journal->count];
  qsort(journal->entries, journal->count, sizeof *journal->entries, CompareKeys);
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

/* Of the ranks' bytes, laid end to end: where this rank's start, and where all end. */
static PetscErrorCode Place(const Journal *journal, uint64_t bytes, uint64_t *start, uint64_t *total)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scan(&bytes, start, 1, MPI_UINT64_T, MPI_SUM, journal->comm));
  PetscCallMPI(MPI_Allreduce(&bytes, total, 1, MPI_UINT64_T, MPI_SUM, journal->comm));
  *start -= bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Journal *journal, uint64_t offset, void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  PetscCall(TransferRead(journal->comm, &journal->file, offset, data, bytes, &fault));
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalLoad(Journal *journal, const CheckpointEntry *entry, void *payload)
{
  PetscFunctionBeginUser;
  if (!journal || !journal->count) PetscFunctionReturn(PETSC_SUCCESS);
  journal->tally->restored += entry != NULL;
  TallyCall(journal->tally, FP_PHASE_CHECKPOINT,
            Read(journal, entry ? entry->offset : 0, payload, entry ? entry->bytes : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalLoadSlices(Journal *journal, const CheckpointEntry *entry, void *slice, size_t bytes)
{
  PetscFunctionBeginUser;
  uint64_t start, total;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  journal->tally->restored += rank == 0;
  PetscCall(Place(journal, bytes, &start, &total));
  PetscCall(Read(journal, entry->offset + start, slice, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends each rank's header, if it has one, and its data. */
static PetscErrorCode Append(Journal *journal, const RecordHeader *header, const void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  CheckpointFile *file = &journal->file;
  const size_t header_bytes = header ? sizeof *header : 0;
  uint64_t start, total;
  Fault fault = {0};
  PetscCall(Place(journal, header_bytes + bytes, &start, &total));
  PetscCall(TransferWrite(journal->comm, file, file->end + start, header, header_bytes, &fault));
  PetscCall(TransferWrite(journal->comm, file, file->end + start + header_bytes, data, bytes, &fault));
  PetscCall(FaultRaise(journal->comm, &fault));
  file->end += total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalCommit(Journal *journal)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  if (journal->file.descriptor >= 0) CheckpointFileCommit(&journal->file, &fault);
  PetscCall(FaultRaise(journal->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalAppendSlices(Journal *journal, const CheckpointKey *key, const void *slice, size_t bytes)
{
  PetscFunctionBeginUser;
  const uint64_t own[] = {CheckpointChecksum(slice, bytes), bytes};
  uint64_t(*all)[2], total = 0;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCallMPI(MPI_Comm_size(journal->comm, &size));
  PetscCall(PetscMalloc1(rank == 0 ? size : 0, &all));
  PetscCallMPI(MPI_Gather(own, 2, MPI_UINT64_T, all, 2, MPI_UINT64_T, 0, journal->comm));
  for (int r = 0; rank == 0 && r < size; r++) total += all[r][1];
  RecordHeader header = RecordHeaderCreate(key, total);
  for (int r = 0; rank == 0 && r < size; r++) RecordHeaderAddSlice(&header, all[r][0], all[r][1]);
  PetscCall(PetscFree(all));
  PetscCall(Append(journal, rank == 0 ? &header : NULL, slice, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalSave(Journal *journal, const CheckpointKey *key, const void *payload, size_t bytes)
{
  PetscFunctionBeginUser;
  if (!JournalIsKept(journal)) PetscFunctionReturn(PETSC_SUCCESS);
  RecordHeader header = {0};
  if (!key) bytes = 0;
  if (bytes) header = RecordHeaderCreate(key, bytes);
  if (bytes) RecordHeaderAddSlice(&header, CheckpointChecksum(payload, bytes), bytes);
  TallyCall(journal->tally, FP_PHASE_CHECKPOINT, Append(journal, bytes ? &header : NULL, payload, bytes));
  TallyCall(journal->tally, FP_PHASE_CHECKPOINT, JournalCommit(journal));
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
