#include "groups/engine.h"

#include "backend/selinv_status.h"
#include "core/memory.h"
#include "core/threads.h"
#include "groups/saved_inverse.h"

#include <float.h>
#include <math.h>

enum { MOST_NUDGES = 8 };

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
  return EngineIsQuick(engine) ? 1
                               : PetscClipInterval(engine->layout.groups / engine->pencil->channels, 1, WIDEST_BATCH);
}

/* Task t is channel t % channels of shift order[t / channels]. */
typedef struct {
  StepKind kind;
  const char *stage;
  const Shift *shifts;
  int count;
  double accuracy; /* the resolution of a count, or the accepted residual */
  InverseSink sink;
  int *order;
} Batch;

/* The farther a shift is from the real axis, the more of its products are screened. The overlap has the most. */
static double Height(const Shift *shift)
{
  return cimag(shift->z) != 0 ? fabs(cimag(shift->z)) : INFINITY;
}

/* Groups take the dearest poles first. The first keeps its place, since a checkpoint is searched from there. */
static void Order(const Engine *engine, Batch *batch)
{
  const bool sorts = batch->kind == STEP_INVERSE && engine->layout.groups > 1;
  for (int j = 0; j < batch->count; j++) {
    int at = j;
    for (; sorts && at > 1 && Height(&batch->shifts[batch->order[at - 1]]) > Height(&batch->shifts[j]); at--)
      batch->order[at] = batch->order[at - 1];
    batch->order[at] = j;
  }
}

/* A shift on a level gives a singular matrix, and moves down a little. */
static PetscErrorCode CountBesideLevels(Resolvent *resolvent, Shift shift, int channel, double resolution)
{
  PetscFunctionBeginUser;
  int64_t negative;
  PetscCall(ResolventCount(resolvent, &shift, channel, resolution, &negative));
  if (negative < 0 && shift.beta == 0) negative = 1;
  double nudge = fmax(resolution / 8, 4 * DBL_EPSILON * fabs(shift.mu));
  for (int tries = 0; negative < 0; tries++, nudge *= 2) {
    PetscCheck(tries < MOST_NUDGES, resolvent->problem.group, FP_ERR_NUMERICAL,
               "H - e S is singular to rounding at and around e = %g: check that the overlap is well conditioned",
               shift.mu);
    shift.mu -= nudge;
    PetscCall(ResolventCount(resolvent, &shift, channel, resolution, &negative));
  }
  resolvent->stored = (StoredTraces){.trace = (double)negative};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static CheckpointKey KeyOf(const Engine *engine, const Batch *batch, int task)
{
  const Shift *shift = &batch->shifts[batch->order[task / engine->pencil->channels]];
  const double variant = batch->kind == STEP_INVERSE && batch->accuracy == ALWAYS_PIVOT ? ALWAYS_PIVOT : shift->ridge;
  return (CheckpointKey){batch->kind,
                         task % engine->pencil->channels,
                         {shift->beta, shift->mu, creal(shift->z), cimag(shift->z), variant}};
}

/* NULL unless the checkpoint has the task's result. */
static const CheckpointEntry *Saved(const Engine *engine, const Batch *batch, int task)
{
  const CheckpointKey key = KeyOf(engine, batch, task);
  const CheckpointEntry *saved = JournalFind(engine->journal, &key);
  const int64_t entries = batch->kind == STEP_INVERSE ? engine->layout.counts.entries : 0;
  return saved && saved->bytes == SavedInverseBytes(entries) ? saved : NULL;
}

/* Each group has at most one of the tasks from `first` to `end`. Poles come dearest first, so every other round deals
 * them backwards. */
typedef struct {
  int first, end, own;
  bool has_task, computes;
} Round;

/* Beyond the round's end if the group has none. */
static int TaskOf(const Engine *engine, int first, int group)
{
  const int groups = engine->layout.groups;
  return first + (first / groups % 2 ? groups - 1 - group : group);
}

static PetscErrorCode LoadRound(Engine *engine, const Batch *batch, Round round)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = engine->resolvent;
  if (batch->kind != STEP_INVERSE) {
    const bool loads = round.has_task && !round.computes;
    PetscCall(JournalLoad(engine->journal, loads && resolvent->is_leader ? Saved(engine, batch, round.own) : NULL,
                          &resolvent->stored));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int group = engine->layout.groups - 1; group >= 0; group--) {
    const int task = TaskOf(engine, round.first, group);
    const CheckpointEntry *saved = task < round.end ? Saved(engine, batch, task) : NULL;
    if (saved)
      TallyCall(engine->tally, FP_PHASE_CHECKPOINT,
                InverseLoad(engine->journal, saved, engine->pencil, group, resolvent));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SaveRound(Engine *engine, const Batch *batch, Round round)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = engine->resolvent;
  if (batch->kind != STEP_INVERSE) {
    const CheckpointKey key = KeyOf(engine, batch, round.computes ? round.own : 0);
    PetscCall(JournalSave(engine->journal, round.computes && resolvent->is_leader ? &key : NULL, &resolvent->stored,
                          sizeof resolvent->stored));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int group = 0; group < engine->layout.groups; group++) {
    const int task = TaskOf(engine, round.first, group);
    if (task >= round.end) continue;
    const CheckpointKey key = KeyOf(engine, batch, task);
    if (!Saved(engine, batch, task))
      TallyCall(engine->tally, FP_PHASE_CHECKPOINT,
                InverseAppend(engine->journal, &key, engine->pencil, group, resolvent));
  }
  TallyCall(engine->tally, FP_PHASE_CHECKPOINT, JournalCommit(engine->journal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The result is that of the group's leader. */
static PetscErrorCode RunTask(Engine *engine, const Batch *batch, Round round, Traces *result)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = engine->resolvent;
  const int index = batch->order[round.own / engine->pencil->channels], channel = round.own % engine->pencil->channels;
  const Shift *shift = &batch->shifts[index];
  if (round.computes)
    PetscCall(batch->kind == STEP_INVERSE ? ResolventInvert(resolvent, shift, channel, batch->accuracy)
              : batch->kind == STEP_PROBE ? ResolventProbe(resolvent, shift, channel)
                                          : CountBesideLevels(resolvent, *shift, channel, batch->accuracy));
  Traces traces = {.trace = resolvent->stored.trace, .log_abs_determinant = resolvent->stored.log_abs_determinant};
  if (batch->kind == STEP_INVERSE) TallyCall(engine->tally, FP_PHASE_SUM, ResolventGetTraces(resolvent, &traces));
  if (batch->sink.Take)
    TallyCall(engine->tally, FP_PHASE_SUM, batch->sink.Take(batch->sink.context, index, channel, resolvent->values));
  if (resolvent->is_leader) *result = traces;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Round RoundAt(const Engine *engine, const Batch *batch, int first, int tasks)
{
  const int own = TaskOf(engine, first, engine->piece.group_index),
            end = PetscMin(first + engine->layout.groups, tasks);
  return (Round){first, end, own, own < end, own < end && !Saved(engine, batch, own)};
}

/* The groups meet after each round that is saved, and otherwise after two, which even each other out. */
static PetscErrorCode RunRounds(Engine *engine, const Batch *batch, int tasks, Traces *by_task)
{
  PetscFunctionBeginUser;
  const int groups = engine->layout.groups;
  const bool is_kept = JournalIsKept(engine->journal);
  const int stride = (is_kept || groups == 1 ? 1 : 2) * groups;
  for (int done = 0; done < tasks; done += stride) {
    Fault fault = {0};
    Round round = RoundAt(engine, batch, done, tasks);
    PetscCall(JournalProgress(engine->journal, batch->stage, done, tasks));
    if (is_kept) PetscCall(LoadRound(engine, batch, round));
    for (int first = done; first < done + stride && !fault.code; first += groups) {
      round = RoundAt(engine, batch, first, tasks);
      if (round.has_task) FaultCatch(engine->piece.group, &fault, RunTask(engine, batch, round, &by_task[round.own]));
    }
    TallyCall(engine->tally, FP_PHASE_WAIT, FaultRaise(engine->comm, &fault));
    if (is_kept) PetscCall(SaveRound(engine, batch, round));
  }
  PetscCall(JournalProgress(engine->journal, batch->stage, tasks, tasks));
  /* One rank has each result and the others zeros, so the sum is exact. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, by_task, tasks * (int)(sizeof(Traces) / sizeof(double)), MPI_DOUBLE, MPI_SUM,
                             engine->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunBatch(Engine *engine, Batch *batch, Traces traces[])
{
  PetscFunctionBeginUser;
  const int channels = engine->pencil->channels;
  if (!batch->count) PetscFunctionReturn(PETSC_SUCCESS);
  Traces *by_task;
  PetscCall(PetscCalloc2((size_t)batch->count * channels, &by_task, batch->count, &batch->order));
  Order(engine, batch);
  const PetscErrorCode code = RunRounds(engine, batch, batch->count * channels, by_task);
  for (int place = 0; place < batch->count; place++) {
    const int j = batch->order[place];
    traces[j] = (Traces){0};
    for (int c = 0; c < channels; c++) {
      const Traces *one = &by_task[place * channels + c];
      traces[j].trace += engine->pencil->weight[c] * one->trace;
      traces[j].log_abs_determinant += engine->pencil->weight[c] * one->log_abs_determinant;
      traces[j].residual = fmax(traces[j].residual, one->residual);
      traces[j].largest = fmax(traces[j].largest, one->largest);
      traces[j].largest_spectral = fmax(traces[j].largest_spectral, one->largest_spectral);
    }
  }
  PetscCall(PetscFree2(by_task, batch->order));
  PetscFunctionReturn(code);
}

PetscErrorCode EngineCount(Engine *engine, const char *stage, int count, const Shift shifts[], double resolution,
                           double negative[])
{
  PetscFunctionBeginUser;
  Traces *traces;
  PetscCall(PetscMalloc1(count, &traces));
  Batch batch = {.kind = STEP_COUNT, .stage = stage, .shifts = shifts, .count = count, .accuracy = resolution};
  const PetscErrorCode code = RunBatch(engine, &batch, traces);
  for (int j = 0; j < count && !code; j++) negative[j] = creal(traces[j].trace);
  PetscCall(PetscFree(traces));
  PetscFunctionReturn(code);
}

PetscErrorCode EngineProbe(Engine *engine, const char *stage, int count, const Shift shifts[], Traces traces[])
{
  PetscFunctionBeginUser;
  Batch batch = {.kind = STEP_PROBE, .stage = stage, .shifts = shifts, .count = count};
  PetscCall(RunBatch(engine, &batch, traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineInvert(Engine *engine, const char *stage, int count, const Shift shifts[],
                            double accepted_residual, InverseSink sink, Traces traces[])
{
  PetscFunctionBeginUser;
  Batch batch = {STEP_INVERSE, stage, shifts, count, accepted_residual, sink, NULL};
  PetscCall(RunBatch(engine, &batch, traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
