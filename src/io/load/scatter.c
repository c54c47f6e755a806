/* Entries travel in rounds of all ranks. A reader joins one after each batch, and a rank with nothing more to send
 * keeps joining until none has. */
#include "io/load/scatter.h"

#include "core/collective.h"
#include "core/large_array.h"
#include "core/memory.h"

enum { BATCH = 1 << 16, LEAST_BATCH = 1 << 12, BYTES_AN_ENTRY = 2 * sizeof(Triplet) };
enum { SEEN_UPPER, SEEN_LOWER, SEEN_DIAGONAL, SEEN_LAST_DIAGONAL, UNREAD, TOTALS };

typedef struct {
  Sink sink; /* first, so that the sink's functions can reach the rest */
  MPI_Comm comm;
  int rank, ranks;
  const Source *source;
  bool begun, over; /* `over`: the last round has been */
  PetscErrorCode status;
  PetscInt n;
  double memory;
  int64_t totals[TOTALS];
  Triplets *own;
  int round_size, since_round, filled;
  Triplet *batch, *by_rank;
  int *sent, *sent_at, *sent_by_all; /* triplets for each rank */
  MPI_Request *requests;
  MPI_Datatype triplet_type;
} Scatter;

static bool MakeRoom(Scatter *scatter, size_t more)
{
  Triplets *own = scatter->own;
  return ((double)(own->count + more) * BYTES_AN_ENTRY <= scatter->memory && own->count + more < PETSC_MAX_INT &&
          LargeArrayReserve(&own->items, &own->capacity, own->count + more, sizeof *own->items)) ||
         SourceOutOfMemory(scatter->source);
}

static PetscErrorCode Begin(Scatter *scatter, int64_t n, double entries)
{
  PetscFunctionBeginUser;
  const Source *source = scatter->source;
  double sizes[2] = {(double)n, entries};
  scatter->begun = true;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 2, MPI_DOUBLE, MPI_MAX, scatter->comm));
  PetscCall(MemoryAvailable(scatter->comm, &scatter->memory));
  PetscCall(RowsCheckSize(scatter->comm, source->path, sizes[0], sizes[1], sizeof(Triplet), source->fault));
  if (source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  scatter->n = (PetscInt)sizes[0];
  scatter->own->first = RowsFirst(scatter->n, scatter->ranks, scatter->rank);
  scatter->own->rows = RowsFirst(scatter->n, scatter->ranks, scatter->rank + 1) - scatter->own->first;
  /* A small share gets small batches. Room for all of it at once saves copies, and is only a hint. */
  const double share = sizes[1] / scatter->ranks;
  scatter->round_size = share > 0 ? (int)fmin(fmax(share / 16, LEAST_BATCH), BATCH) : BATCH;
  (void)LargeArrayReserve(&scatter->own->items, &scatter->own->capacity, (size_t)(1.05 * share), sizeof(Triplet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SortByRank(Scatter *scatter)
{
  memset(scatter->sent, 0, (size_t)scatter->ranks * sizeof *scatter->sent);
  for (int k = 0; k < scatter->filled; k++)
    scatter->sent[RowsOwner(scatter->n, scatter->ranks, scatter->batch[k].row)]++;
  for (int rank = 0, end = 0; rank < scatter->ranks; rank++) scatter->sent_at[rank] = end += scatter->sent[rank];
  while (scatter->filled > 0) {
    const Triplet *triplet = &scatter->batch[--scatter->filled];
    scatter->by_rank[--scatter->sent_at[RowsOwner(scatter->n, scatter->ranks, triplet->row)]] = *triplet;
  }
}

/* Only between ranks that have entries for each other, since MPI keeps buffers for every pair that has talked. The
 * order of the senders does not matter: a format whose repeats add up has only one. */
static PetscErrorCode Exchange(Scatter *scatter, int expected)
{
  PetscFunctionBeginUser;
  Triplets *own = scatter->own;
  int sends = 0;
  for (int rank = 0; rank < scatter->ranks; rank++)
    if (scatter->sent[rank])
      PetscCallMPI(MPI_Isend(scatter->by_rank + scatter->sent_at[rank], scatter->sent[rank], scatter->triplet_type,
                             rank, 0, scatter->comm, &scatter->requests[sends++]));
  for (int count = 0; expected > 0; expected -= count) {
    MPI_Status status;
    PetscCallMPI(
        MPI_Recv(own->items + own->count, expected, scatter->triplet_type, MPI_ANY_SOURCE, 0, scatter->comm, &status));
    PetscCallMPI(MPI_Get_count(&status, scatter->triplet_type, &count));
    own->count += (size_t)count;
  }
  PetscCallMPI(MPI_Waitall(sends, scatter->requests, MPI_STATUSES_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JoinRound(Scatter *scatter, bool has_more)
{
  PetscFunctionBeginUser;
  SortByRank(scatter);
  scatter->since_round = 0;
  PetscCallMPI(MPI_Allreduce(scatter->sent, scatter->sent_by_all, scatter->ranks, MPI_INT, MPI_SUM, scatter->comm));
  const int count = scatter->sent_by_all[scatter->rank];
  if (!scatter->source->fault->code) MakeRoom(scatter, (size_t)count);
  int any[2] = {has_more, scatter->source->fault->code != 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, any, 2, MPI_INT, MPI_MAX, scatter->comm));
  scatter->over = !any[0] || any[1];
  if (any[1]) PetscFunctionReturn(FaultShare(scatter->comm, scatter->source->fault));
  PetscCall(Exchange(scatter, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JoinLastRounds(Scatter *scatter)
{
  PetscFunctionBeginUser;
  PetscCall(scatter->status);
  while (!scatter->over) PetscCall(JoinRound(scatter, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline bool Send(Scatter *scatter, Triplet triplet)
{
  Triplets *own = scatter->own;
  if (triplet.row < own->first || triplet.row - own->first >= own->rows)
    scatter->batch[scatter->filled++] = triplet;
  else if (own->count < own->capacity || MakeRoom(scatter, 1))
    own->items[own->count++] = triplet;
  else
    return false;
  return ++scatter->since_round < scatter->round_size ||
         (!(scatter->status = JoinRound(scatter, true)) && !scatter->over);
}

static bool SinkBegin(Sink *sink, int64_t n, double entries)
{
  Scatter *scatter = (Scatter *)sink;
  return !(scatter->status = Begin(scatter, n, entries)) && !scatter->source->fault->code;
}

static bool SinkAdd(Sink *sink, const FileEntry *entry)
{
  Scatter *scatter = (Scatter *)sink;
  const int64_t row = entry->row, column = entry->column;
  scatter->totals[row < column            ? SEEN_UPPER
                  : row > column          ? SEEN_LOWER
                  : row == scatter->n - 1 ? SEEN_LAST_DIAGONAL
                                          : SEEN_DIAGONAL] = 1;
  return Send(scatter, (Triplet){(PetscInt)row, (PetscInt)column, entry->value});
}

static PetscErrorCode Mirror(Scatter *scatter)
{
  PetscFunctionBeginUser;
  scatter->over = false;
  for (size_t k = 0, count = scatter->own->count; k < count; k++) {
    const Triplet given = scatter->own->items[k];
    if (given.row != given.column && !Send(scatter, (Triplet){given.column, given.row, PetscConj(given.value)})) break;
  }
  PetscCall(JoinLastRounds(scatter));
  FactsNote(&scatter->sink.facts, "%s stores only the %s triangle, which was mirrored", scatter->source->path,
            scatter->totals[SEEN_UPPER] ? "upper" : "lower");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(Scatter *scatter, Source *source, FPFormat format)
{
  PetscFunctionBeginUser;
  FileFacts *facts = &scatter->sink.facts;
  int64_t *totals = scatter->totals;
  PetscCall(FaultShare(scatter->comm, source->fault));
  if (source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  if (source->descriptor >= 0) ReadEntries(source, format, &scatter->sink);
  if (!scatter->begun) PetscCall(Begin(scatter, 0, 0));
  PetscCall(JoinLastRounds(scatter));
  if (source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);

  totals[UNREAD] = facts->unread;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, TOTALS, MPI_INT64_T, MPI_SUM, scatter->comm));
  PetscCall(BroadcastBytes(scatter->comm, 0, facts, sizeof *facts));
  if (totals[UNREAD] || !scatter->n)
    SourceFail(source, 0, "its entries are not as many as it promises. Copy or write it again");
  if (facts->size_from_entries && totals[SEEN_DIAGONAL] && !totals[SEEN_LAST_DIAGONAL])
    SourceFail(source, 0,
               "its last row, %" PetscInt_FMT
               ", has no diagonal entry, so the file is cut short. Copy or write it again",
               scatter->n);
  if (!source->fault->code && facts->maybe_triangle && !totals[SEEN_UPPER] != !totals[SEEN_LOWER])
    PetscCall(Mirror(scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScatterEntries(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                              FileFacts *facts, PetscInt *n, Triplets *own)
{
  PetscFunctionBeginUser;
  Scatter scatter = {.sink = {.begin = SinkBegin, .add = SinkAdd, .request = *request}, .source = source, .own = own};
  PetscCallMPI(MPI_Comm_dup(comm, &scatter.comm));
  PetscCallMPI(MPI_Comm_rank(comm, &scatter.rank));
  PetscCallMPI(MPI_Comm_size(comm, &scatter.ranks));
  PetscCallMPI(MPI_Type_contiguous(sizeof(Triplet), MPI_BYTE, &scatter.triplet_type));
  PetscCallMPI(MPI_Type_commit(&scatter.triplet_type));
  scatter.batch = malloc(2 * BATCH * sizeof(Triplet));
  scatter.sent = malloc(3 * (size_t)scatter.ranks * sizeof(int));
  scatter.requests = malloc((size_t)scatter.ranks * sizeof(MPI_Request));
  if (scatter.batch && scatter.sent && scatter.requests) {
    scatter.by_rank = scatter.batch + BATCH;
    scatter.sent_at = scatter.sent + scatter.ranks;
    scatter.sent_by_all = scatter.sent_at + scatter.ranks;
  } else {
    SourceOutOfMemory(source);
  }
  const PetscErrorCode status = Run(&scatter, source, format);
  free(scatter.batch);
  free(scatter.sent);
  free(scatter.requests);
  PetscCallMPI(MPI_Comm_free(&scatter.comm));
  PetscCallMPI(MPI_Type_free(&scatter.triplet_type));
  PetscCall(status);
  *facts = scatter.sink.facts;
  *n = scatter.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}
