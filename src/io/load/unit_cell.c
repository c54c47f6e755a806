/* Rank 0 leads: before each collective step it broadcasts which one comes, and the other ranks follow. */
#include "io/load/unit_cell.h"

#include "core/collective.h"
#include "core/memory.h"
#include "model/supercell.h"

enum { BATCH = 1 << 13 };

typedef struct {
  enum { CUE_BEGIN, CUE_BATCH, CUE_END } kind;
  int64_t count; /* of orbitals, or of hoppings */
} Cue;

typedef struct {
  Sink sink; /* first, so that the sink's functions can reach the rest */
  MPI_Comm comm;
  const Source *source;
  const PetscInt *extent;
  UnitCell *cell;
  PetscErrorCode status;
  double memory;
  CellKey last_cell;
  int filled;
  Hopping *batch;
} CellStream;

static PetscErrorCode TakeCue(CellStream *stream, Cue *cue)
{
  PetscFunctionBeginUser;
  Hoppings *hoppings = &stream->cell->hoppings;
  Fault *fault = stream->source->fault;
  PetscCall(BroadcastBytes(stream->comm, 0, cue, sizeof *cue));
  if (cue->kind == CUE_BEGIN) {
    PetscCall(MemoryAvailable(stream->comm, &stream->memory));
    PetscCall(SupercellChooseOrbitals(stream->comm, cue->count, stream->extent, hoppings, fault));
  } else if (cue->kind == CUE_BATCH) {
    PetscCall(BroadcastBytes(stream->comm, 0, stream->batch, (size_t)cue->count * sizeof *stream->batch));
    if (2 * sizeof(Hopping) * (double)hoppings->count > stream->memory ||
        !HoppingsAdd(hoppings, (size_t)cue->count, stream->batch))
      SourceOutOfMemory(stream->source);
    stream->filled = 0;
  } else {
    PetscCall(FaultShare(stream->comm, fault));
    PetscCall(BroadcastBytes(stream->comm, 0, &stream->sink.facts, sizeof stream->sink.facts));
    PetscCall(BroadcastBytes(stream->comm, 0, &stream->cell->largest, sizeof stream->cell->largest));
    PetscCall(BroadcastBytes(stream->comm, 0, stream->cell->reaches, sizeof stream->cell->reaches));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Lead(CellStream *stream, Cue cue)
{
  if (!stream->status) stream->status = TakeCue(stream, &cue);
  return !stream->status && !stream->source->fault->code;
}

static bool SinkBegin(Sink *sink, int64_t n, double entries)
{
  (void)entries;
  return Lead((CellStream *)sink, (Cue){CUE_BEGIN, n});
}

static bool SinkAdd(Sink *sink, const FileEntry *entry)
{
  CellStream *stream = (CellStream *)sink;
  UnitCell *cell = stream->cell;
  if (entry->cell != stream->last_cell) {
    int64_t vector[3];
    CellVectorOf(stream->last_cell = entry->cell, vector);
    for (int axis = 0; axis < 3; axis++) cell->reaches[axis] |= vector[axis] != 0;
  }
  if (fabs(creal(entry->value)) + fabs(cimag(entry->value)) > cell->largest)
    cell->largest = fmax(cell->largest, cabs(entry->value));
  stream->batch[stream->filled++] = (Hopping){(int32_t)entry->row, (int32_t)entry->column, entry->cell, entry->value};
  return stream->filled < BATCH || Lead(stream, (Cue){CUE_BATCH, stream->filled});
}

static PetscErrorCode Run(CellStream *stream, Source *source, FPFormat format)
{
  PetscFunctionBeginUser;
  if (!stream->batch) SourceOutOfMemory(source);
  PetscCall(FaultShare(stream->comm, source->fault));
  if (source->fault->code) PetscFunctionReturn(PETSC_SUCCESS);
  if (source->descriptor >= 0) {
    if (ReadEntries(source, format, &stream->sink)) Lead(stream, (Cue){CUE_BATCH, stream->filled});
    Lead(stream, (Cue){CUE_END, 0});
    PetscFunctionReturn(stream->status);
  }
  for (Cue cue = {0}; cue.kind != CUE_END;) PetscCall(TakeCue(stream, &cue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode UnitCellRead(MPI_Comm comm, Source *source, FPFormat format, const FileRequest *request,
                            const PetscInt extent[3], FileFacts *facts, UnitCell *cell)
{
  PetscFunctionBeginUser;
  CellStream stream = {.sink = {.begin = SinkBegin, .add = SinkAdd, .request = *request},
                       .comm = comm,
                       .source = source,
                       .extent = extent,
                       .cell = cell,
                       .batch = malloc(BATCH * sizeof(Hopping))};
  *cell = (UnitCell){0};
  const PetscErrorCode status = Run(&stream, source, format);
  free(stream.batch);
  PetscCall(status);
  *facts = stream.sink.facts;
  PetscFunctionReturn(PETSC_SUCCESS);
}
