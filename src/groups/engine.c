#include "groups/engine.h"

#include "backend/selinv_status.h"
#include "core/memory.h"
#include "core/threads.h"

static PetscErrorCode Analyse(Engine *engine)
{
  PetscFunctionBeginUser;
  PetscCall(JournalProgress(engine->journal, "ordering the matrix", 0, 1));
  const SelinvPattern pattern = PencilPattern(engine->pencil);
  const SelinvStatus status = SelinvAnalysisCreate(&pattern, engine->comm, &engine->options, &engine->analysis);
  PetscCheck(status != SELINV_TOO_LARGE, engine->comm, FP_ERR_MEMORY,
             "a rank's share of the pattern is too large to order: use more ranks, or try -linear_scaling");
  PetscCheck(status != SELINV_NO_MEMORY, engine->comm, FP_ERR_MEMORY,
             "there is not enough memory to order the matrix: use more nodes");
  PetscCall(SelinvJudge(engine->comm, status));
  int rank;
  PetscCallMPI(MPI_Comm_rank(engine->comm, &rank));
  engine->tally->analyses += rank == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineSetPencil(Engine *engine, const Pencil *local, SelinvAnalysisOptions options)
{
  PetscFunctionBeginUser;
  const uint64_t structure = PencilStructureHash(local);
  int is_kept = engine->analysis && structure == engine->structure && options.most_ranks <= engine->options.most_ranks;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &is_kept, 1, MPI_INT, MPI_LAND, engine->comm));
  if (!is_kept) PetscCall(EngineDestroy(engine));
  engine->pencil = local;
  if (engine->resolvent) TallyCall(engine->tally, FP_PHASE_ASSEMBLE, PieceSetValues(&engine->piece, local));
  if (is_kept) PetscFunctionReturn(PETSC_SUCCESS);
  engine->structure = structure;
  engine->options = options;
  engine->threads = ThreadsRequested();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &engine->threads, 1, MPI_INT, MPI_MIN, engine->comm));
  TallyCall(engine->tally, FP_PHASE_ANALYSE, Analyse(engine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormGroups(Engine *engine)
{
  PetscFunctionBeginUser;
  Piece *piece = &engine->piece;
  Fault fault = {0};
  PetscCall(PieceCreate(engine->comm, engine->analysis, engine->pencil, engine->layout.groups, engine->threads, piece));
  PetscCall(PieceSetValues(piece, engine->pencil));
  if (piece->ranks > 1) MemoryRelease();
  FaultCatch(piece->group, &fault, ResolventCreate(piece, engine->layout.backend, engine->tally, &engine->resolvent));
  PetscCall(FaultRaise(engine->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineFormGroups(Engine *engine, const Layout *layout)
{
  PetscFunctionBeginUser;
  Fault fault = {0};
  PetscCall(EngineDissolveGroups(engine));
  engine->layout = *layout;
  PetscCall(TallyBegin(engine->tally, FP_PHASE_ANALYSE));
  FaultCatch(engine->comm, &fault, FormGroups(engine));
  PetscCall(TallyEnd(engine->tally, FP_PHASE_ANALYSE, PETSC_SUCCESS));
  if (fault.code) PetscCall(EngineDissolveGroups(engine));
  PetscCheck(!fault.code, engine->comm, fault.code, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineExpectPoles(Engine *engine, int poles)
{
  PetscFunctionBeginUser;
  const int tasks = poles * engine->pencil->channels;
  LayoutRequest request = engine->layout.request;
  Layout layout;
  if (request.ranks == 1 || poles == request.poles || EngineIsQuick(engine)) PetscFunctionReturn(PETSC_SUCCESS);
  engine->layout.request.poles = request.poles = poles;
  request.only_poles = true;
  TallyCall(engine->tally, FP_PHASE_ANALYSE, LayoutChoose(&request, &layout));
  const double saved = LayoutScreenedSeconds(&engine->layout, tasks) - LayoutScreenedSeconds(&layout, tasks);
  if (layout.fits && layout.backend == engine->layout.backend && saved > LayoutFormingSeconds(&layout))
    PetscCall(EngineFormGroups(engine, &layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineDissolveGroups(Engine *engine)
{
  PetscFunctionBeginUser;
  PetscCall(ResolventDestroy(&engine->resolvent));
  PetscCall(PieceDestroy(&engine->piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineDestroy(Engine *engine)
{
  PetscFunctionBeginUser;
  PetscCall(EngineDissolveGroups(engine));
  SelinvAnalysisDestroy(&engine->analysis);
  engine->pencil = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool EngineIsQuick(const Engine *engine)
{
  return LayoutIsQuick(&engine->layout);
}

int EngineWidth(const Engine *engine)
{
  const int width = engine->layout.groups / engine->pencil->channels - engine->supposed;
  return EngineIsQuick(engine) ? 1 : PetscClipInterval(width, engine->supposed ? 2 : 1, WIDEST_BATCH);
}

bool EngineMaySuppose(const Engine *engine)
{
  return EngineWidth(engine) >= 4 && !JournalIsKept(engine->journal);
}

void EngineSuppose(Engine *engine, Shift shift, double resolution)
{
  engine->supposition[engine->supposed++] = (Supposition){shift, resolution};
}
