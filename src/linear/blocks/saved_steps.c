/* An array is stored in pieces that end at every rank's end and at every multiple of PIECE, each under its start. */
#include "linear/blocks/saved_steps.h"

#include "core/collective.h"
#include "core/hash.h"

enum { PIECE = 1 << 22 };

PetscErrorCode RecordSave(Journal *journal, const CheckpointKey *key, const void *data, size_t bytes)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCall(JournalSave(journal, rank == 0 ? key : NULL, data, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RecordLoad(Journal *journal, const CheckpointKey *key, void *data, size_t bytes, bool *is_found)
{
  PetscFunctionBeginUser;
  int rank;
  const CheckpointEntry *entry = JournalFind(journal, key);
  *is_found = entry && entry->bytes == bytes;
  if (!*is_found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCall(JournalLoad(journal, rank == 0 ? entry : NULL, data));
  PetscCall(BroadcastBytes(journal->comm, 0, data, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static CheckpointKey KeyOfPiece(CheckpointKey key, uint64_t split, int64_t start)
{
  key.index = (int64_t)HashMix(HashMix(HashScramble(key.index), split), start);
  return key;
}

static PetscErrorCode AnyRank(MPI_Comm comm, bool is_true, int *any)
{
  PetscFunctionBeginUser;
  *any = is_true;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, any, 1, MPI_INT, MPI_LOR, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RecordSaveArray(Journal *journal, const CheckpointKey *key, const double *values, int64_t count,
                               uint64_t *split)
{
  PetscFunctionBeginUser;
  int64_t end;
  if (!JournalIsKept(journal)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPI_INT64_T, MPI_SUM, journal->comm));
  *split = HashMix(4, end);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, split, 1, MPI_UINT64_T, MPI_SUM, journal->comm));
  int any_left = 1;
  for (int64_t start = end - count; any_left;) {
    const int64_t length = PetscMin(end, (start / PIECE + 1) * PIECE) - start;
    const CheckpointKey piece = KeyOfPiece(*key, *split, start);
    PetscCall(JournalSave(journal, length ? &piece : NULL, length ? values + (start - (end - count)) : NULL,
                          length * sizeof *values));
    start += length;
    PetscCall(AnyRank(journal->comm, start < end, &any_left));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadPieces(Journal *journal, const CheckpointKey *key, uint64_t split, int64_t first, int64_t end,
                                 double *piece, double *values)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  int any_left = 1;
  for (int64_t start = first < end ? first / PIECE * PIECE : end; any_left;) {
    const CheckpointEntry *entry = NULL;
    int64_t stop = start;
    while (start < end && stop <= first) {
      const CheckpointKey wanted = KeyOfPiece(*key, split, start = stop);
      entry = JournalFind(journal, &wanted);
      if (!entry || entry->bytes < sizeof *piece || entry->bytes > PIECE * sizeof *piece) break;
      stop += (int64_t)(entry->bytes / sizeof *piece);
    }
    if (start < end && stop <= first)
      FaultSet(&fault, FP_ERR_INPUT, "the checkpoint %s lacks part of a finished step: remove it", journal->file.path);
    PetscCall(FaultRaise(journal->comm, &fault));
    PetscCall(JournalLoad(journal, entry, piece));
    const int64_t length = entry ? PetscMin(stop, end) - first : 0;
    if (length) memcpy(values, piece + (first - start), length * sizeof *values);
    if (length) values += length;
    first += length;
    start = stop;
    PetscCall(AnyRank(journal->comm, first < end, &any_left));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RecordLoadArray(Journal *journal, const CheckpointKey *key, uint64_t split, double *values,
                               int64_t count)
{
  PetscFunctionBeginUser;
  int64_t end;
  double *piece;
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPI_INT64_T, MPI_SUM, journal->comm));
  PetscCall(PetscMalloc1(PIECE, &piece));
  const PetscErrorCode code = LoadPieces(journal, key, split, end - count, end, piece, values);
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(code);
}
