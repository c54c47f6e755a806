#include "dense/saved.h"

#include "core/collective.h"

/* A record is a piece of a matrix in the order of the whole pattern, so any number of ranks can read it. */
enum { PIECE_DOUBLES = 1 << 22 };
typedef enum { RECORD_SUMMARY, RECORD_DENSITY, RECORD_ENERGY } RecordKind;

/* The summary is written last, and its index says whether the energy density matrix came before. */
static CheckpointKey Key(RecordKind kind, int index, int64_t start)
{
  return (CheckpointKey){STEP_DENSE, index, {kind, (double)start}};
}

static const CheckpointEntry *FindSummary(const Journal *journal, const Settings *settings)
{
  const CheckpointKey both = Key(RECORD_SUMMARY, true, 0), density = Key(RECORD_SUMMARY, false, 0);
  const CheckpointEntry *entry = JournalFind(journal, &both);
  return entry || settings->energy_density ? entry : JournalFind(journal, &density);
}

bool DenseIsSaved(const Journal *journal, const Settings *settings)
{
  return FindSummary(journal, settings) != NULL;
}

static PetscErrorCode Load(Journal *journal, const CheckpointEntry *entry, size_t bytes, void *payload)
{
  PetscFunctionBeginUser;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCheck(entry && entry->bytes == bytes, journal->comm, FP_ERR_INPUT,
             "the checkpoint %s lacks a part of its results: remove it to start again", journal->file.path);
  PetscCall(JournalLoad(journal, rank == 0 ? entry : NULL, payload));
  PetscCall(BroadcastBytes(journal->comm, 0, payload, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MovePieces(const DenseProblem *problem, RecordKind kind, bool saving, double *piece,
                                 double *values)
{
  PetscFunctionBeginUser;
  Journal *journal = problem->journal;
  const int64_t mine = PencilChannelStart(problem->local, 1);
  int64_t end, total;
  int rank;
  PetscCallMPI(MPI_Comm_rank(journal->comm, &rank));
  PetscCallMPI(MPI_Scan(&mine, &end, 1, MPI_INT64_T, MPI_SUM, journal->comm));
  PetscCallMPI(MPI_Allreduce(&mine, &total, 1, MPI_INT64_T, MPI_SUM, journal->comm));
  for (int c = 0; c < problem->local->channels; c++) {
    for (int64_t start = 0; start < total; start += PIECE_DOUBLES) {
      const CheckpointKey key = Key(kind, c, start);
      const int64_t length = PetscMin(total - start, PIECE_DOUBLES), first = PetscMax(start, end - mine);
      const int64_t common = PetscMin(start + length, end) - first, place = c * mine + first - (end - mine);
      if (!saving) {
        PetscCall(Load(journal, JournalFind(journal, &key), length * sizeof *piece, piece));
        if (common > 0) PetscCall(PetscArraycpy(values + place, piece + (first - start), common));
      } else if (!JournalFind(journal, &key)) {
        PetscCall(PetscArrayzero(piece, length));
        if (common > 0) PetscCall(PetscArraycpy(piece + (first - start), values + place, common));
        PetscCall(SumOnFirstRank(journal->comm, piece, length));
        PetscCall(JournalSave(journal, rank == 0 ? &key : NULL, piece, length * sizeof *piece));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveMatrices(const DenseProblem *problem, bool saving, Matrices *matrices)
{
  PetscFunctionBeginUser;
  double *piece;
  PetscCall(PetscMalloc1(PIECE_DOUBLES, &piece));
  PetscErrorCode code = MovePieces(problem, RECORD_DENSITY, saving, piece, matrices->density);
  if (!code && matrices->energy) code = MovePieces(problem, RECORD_ENERGY, saving, piece, matrices->energy);
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(code);
}

PetscErrorCode DenseRestore(const DenseProblem *problem, Matrices *matrices, DenseSummary *summary)
{
  PetscFunctionBeginUser;
  PetscCall(Load(problem->journal, FindSummary(problem->journal, problem->settings), sizeof *summary, summary));
  PetscCall(MoveMatrices(problem, false, matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseSave(const DenseProblem *problem, Matrices *matrices, DenseSummary *summary)
{
  PetscFunctionBeginUser;
  const CheckpointKey key = Key(RECORD_SUMMARY, problem->settings->energy_density, 0);
  int rank;
  if (!JournalIsKept(problem->journal)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(problem->journal->comm, &rank));
  PetscCall(MoveMatrices(problem, true, matrices));
  PetscCall(JournalSave(problem->journal, rank == 0 ? &key : NULL, summary, sizeof *summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}
