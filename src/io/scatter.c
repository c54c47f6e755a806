/* Rank 0 leads: before each collective step it broadcasts which one comes, and the other ranks follow. */
#include "io/scatter.h"

enum { BATCH = 1 << 16 };

typedef enum { STEP_BEGIN, STEP_BATCH, STEP_END } StepKind;

typedef struct {
  StepKind kind;
  int64_t n;
  double entries;
} ScatterStep;

typedef struct {
  Sink sink; /* first, so that the sink's functions can reach the rest */
  MPI_Comm comm;
  int rank, ranks;
  const Source *source;
  PetscInt n;
  Triplets *own;
  PetscErrorCode status;
  int filled; /* this and the arrays are rank 0's */
  Triplet *batch, *by_rank;
  int *bytes, *offsets;
} Scatter;

static void NoteOutOfMemory(const Source *source)
{
  FaultSet(source->fault, FP_ERR_MEMORY, "%s: out of memory while reading it. Use more nodes", source->path);
}

static PetscErrorCode Begin(Scatter *scatter, const ScatterStep *step)
{
  PetscFunctionBeginUser;
  const Source *source = scatter->source;
  PetscCall(RowsCheckSize(scatter->comm, source->path, (double)step->n, step->entries, sizeof(Triplet), source->fault));
  if (source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  scatter->n = (PetscInt)step->n;
  scatter->own->first = RowsFirst(scatter->n, scatter->ranks, scatter->rank);
  scatter->own->rows = RowsFirst(scatter->n, scatter->ranks, scatter->rank + 1) - scatter->own->first;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SortByRank(Scatter *scatter)
{
  const int item = sizeof(Triplet);
  memset(scatter->bytes, 0, (size_t)scatter->ranks * sizeof *scatter->bytes);
  for (int k = 0; k < scatter->filled; k++)
    scatter->bytes[RowsOwner(scatter->n, scatter->ranks, scatter->batch[k].row)] += item;
  for (int rank = 0, end = 0; rank < scatter->ranks; rank++) scatter->offsets[rank] = end += scatter->bytes[rank];
  while (scatter->filled > 0) {
    const Triplet *triplet = &scatter->batch[--scatter->filled];
    int *offset = &scatter->offsets[RowsOwner(scatter->n, scatter->ranks, triplet->row)];
    *offset -= item;
    scatter->by_rank[*offset / item] = *triplet;
  }
}

static PetscErrorCode Deliver(Scatter *scatter)
{
  PetscFunctionBeginUser;
  Triplets *own = scatter->own;
  int bytes;
  if (scatter->rank == 0) SortByRank(scatter);
  PetscCallMPI(MPI_Scatter(scatter->bytes, 1, MPI_INT, &bytes, 1, MPI_INT, 0, scatter->comm));
  const size_t count = (size_t)bytes / sizeof(Triplet);
  if (!TripletsReserve(own, count + 1)) NoteOutOfMemory(scatter->source);
  PetscCall(FaultShare(scatter->comm, scatter->source->fault));
  if (scatter->source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Scatterv(scatter->by_rank, scatter->bytes, scatter->offsets, MPI_BYTE, own->items + own->count,
                            bytes, MPI_BYTE, 0, scatter->comm));
  own->count += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the step that rank 0 passes. */
static PetscErrorCode TakeStep(Scatter *scatter, ScatterStep *step)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(step, sizeof *step, MPI_BYTE, 0, scatter->comm));
  if (step->kind == STEP_BEGIN) PetscCall(Begin(scatter, step));
  if (step->kind == STEP_BATCH) PetscCall(Deliver(scatter));
  if (step->kind == STEP_END) PetscCall(FaultShare(scatter->comm, scatter->source->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Lead(Scatter *scatter, ScatterStep step)
{
  if (!scatter->status) scatter->status = TakeStep(scatter, &step);
  return !scatter->status && !scatter->source->fault->code;
}

static bool SinkBegin(Sink *sink, int64_t n, double entries)
{
  return Lead((Scatter *)sink, (ScatterStep){STEP_BEGIN, n, entries});
}

static bool SinkAdd(Sink *sink, const FileEntry *entry)
{
  Scatter *scatter = (Scatter *)sink;
  scatter->batch[scatter->filled++] = (Triplet){(PetscInt)entry->row, (PetscInt)entry->column, entry->value};
  return scatter->filled < BATCH || Lead(scatter, (ScatterStep){.kind = STEP_BATCH});
}

static void ReadAndLead(Scatter *scatter, Source *source, FPFormat format)
{
  scatter->batch = malloc(2 * BATCH * sizeof(Triplet));
  scatter->bytes = malloc(2 * (size_t)scatter->ranks * sizeof(int));
  if (scatter->batch && scatter->bytes) {
    scatter->by_rank = scatter->batch + BATCH;
    scatter->offsets = scatter->bytes + scatter->ranks;
    if (ReadEntries(source, format, &scatter->sink)) Lead(scatter, (ScatterStep){.kind = STEP_BATCH});
  } else {
    NoteOutOfMemory(source);
  }
  Lead(scatter, (ScatterStep){.kind = STEP_END});
  free(scatter->batch);
  free(scatter->bytes);
}

PetscErrorCode ScatterEntries(MPI_Comm comm, Source *source, FPFormat format, PetscInt *n, Triplets *own)
{
  PetscFunctionBeginUser;
  Scatter scatter = {.sink = {SinkBegin, SinkAdd}, .comm = comm, .source = source, .own = own};
  PetscCallMPI(MPI_Comm_rank(comm, &scatter.rank));
  PetscCallMPI(MPI_Comm_size(comm, &scatter.ranks));
  if (scatter.rank == 0) ReadAndLead(&scatter, source, format);
  for (ScatterStep step = {0}; scatter.rank > 0 && step.kind != STEP_END;) PetscCall(TakeStep(&scatter, &step));
  PetscCall(scatter.status);
  *n = scatter.n;
  PetscFunctionReturn(PETSC_SUCCESS);
}
