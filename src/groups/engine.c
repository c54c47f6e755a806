#include "groups/engine.h"

#include "core/collective.h"
#include "core/threads.h"

#include <float.h>
#include <math.h>

enum { MOST_NUDGES = 8 };
static const double QUICK_FACTOR_FLOPS = 3e8;

static bool SameStructure(const Pencil *a, const Pencil *b)
{
  return a->n == b->n && a->width == b->width && a->channels == b->channels &&
         memcmp(a->row_start, b->row_start, ((size_t)a->n + 1) * sizeof *a->row_start) == 0 &&
         memcmp(a->column, b->column, PencilEntries(a) * sizeof *a->column) == 0;
}

static PetscErrorCode Analyse(Engine *engine)
{
  PetscFunctionBeginUser;
  PetscCall(JournalProgress(engine->journal, "ordering the matrix", 0, 1));
  const SelinvPattern pattern = PencilPattern(&engine->pencil);
  const SelinvStatus status = SelinvAnalysisCreateOnce(&pattern, engine->comm, &engine->analysis);
  Fault fault = {0};
  if (status == SELINV_TOO_LARGE)
    FaultSet(&fault, FP_ERR_MEMORY, "the pattern's %lld entries are too many to order: try -linear_scaling",
             (long long)PencilEntries(&engine->pencil));
  else if (status)
    FaultSet(&fault, FP_ERR_MEMORY, "there is not enough memory to order the matrix: run fewer ranks on each node");
  PetscCall(FaultShare(engine->comm, &fault));
  if (fault.code) SelinvAnalysisDestroy(&engine->analysis);
  PetscCheck(!fault.code, engine->comm, fault.code, "%s", fault.message);
  int rank;
  PetscCallMPI(MPI_Comm_rank(engine->comm, &rank));
  engine->tally->analyses += rank == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineSetPencil(Engine *engine, Pencil *whole)
{
  PetscFunctionBeginUser;
  if (engine->analysis && SameStructure(&engine->pencil, whole)) {
    /* The analysis points into the old pattern, so that stays and the values change places. */
    const Pencil old = engine->pencil;
    engine->pencil.h = whole->h, engine->pencil.s = whole->s, engine->pencil.weight = whole->weight;
    whole->h = old.h, whole->s = old.s, whole->weight = old.weight;
    PetscCall(PencilDestroy(whole));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(EngineDestroy(engine));
  engine->pencil = *whole;
  *whole = (Pencil){0};
  TallyCall(engine->tally, FP_PHASE_ANALYSE, Analyse(engine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasRows(const Pencil *whole, const Pencil *local)
{
  if (whole->n != local->n || whole->width != local->width || whole->channels != local->channels ||
      !whole->s != !local->s)
    return false;
  const int64_t *row_start = whole->row_start + local->first;
  for (int32_t i = 0; i <= local->rows; i++)
    if (row_start[i] - row_start[0] != local->row_start[i]) return false;
  return !PencilEntries(local) ||
         memcmp(whole->column + row_start[0], local->column, PencilEntries(local) * sizeof *local->column) == 0;
}

PetscErrorCode EngineRenewValues(Engine *engine, const Pencil *local, bool *kept)
{
  PetscFunctionBeginUser;
  Pencil *whole = &engine->pencil;
  int same = engine->analysis && HasRows(whole, local);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, engine->comm));
  *kept = same;
  for (int c = 0; same && c < local->channels; c++) {
    const int64_t from = PencilChannelStart(local, c), to = PencilChannelStart(whole, c);
    const size_t bytes = PencilChannelStart(local, 1) * sizeof(double);
    whole->weight[c] = local->weight[c];
    PetscCall(AllgatherBytes(engine->comm, local->h + from, bytes, whole->h + to));
    if (local->s) PetscCall(AllgatherBytes(engine->comm, local->s + from, bytes, whole->s + to));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineFormGroups(Engine *engine, const Layout *layout)
{
  PetscFunctionBeginUser;
  int rank, size;
  PetscCall(EngineDissolveGroups(engine));
  PetscCallMPI(MPI_Comm_rank(engine->comm, &rank));
  PetscCallMPI(MPI_Comm_size(engine->comm, &size));
  engine->layout = *layout;
  engine->group_index = (int)((((int64_t)rank + 1) * layout->groups - 1) / size);
  BackendProblem problem = {.pattern = PencilPattern(&engine->pencil),
                            .analysis = engine->analysis,
                            .symmetry = PencilSymmetry(&engine->pencil),
                            .threads = ThreadsRequested()};
  PetscCallMPI(MPI_Comm_split(engine->comm, engine->group_index, rank, &problem.group));
  Fault fault = {0};
  PetscCall(TallyBegin(engine->tally, FP_PHASE_ANALYSE));
  FaultCatch(problem.group, &fault,
             ResolventCreate(&problem, layout->backend, &engine->pencil, engine->tally, &engine->resolvent));
  PetscCall(TallyEnd(engine->tally, FP_PHASE_ANALYSE, PETSC_SUCCESS));
  PetscCall(FaultShare(engine->comm, &fault));
  if (fault.code) PetscCall(EngineDissolveGroups(engine));
  PetscCheck(!fault.code, engine->comm, fault.code, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineDissolveGroups(Engine *engine)
{
  PetscFunctionBeginUser;
  if (!engine->resolvent) PetscFunctionReturn(PETSC_SUCCESS);
  MPI_Comm group = engine->resolvent->problem.group;
  PetscCall(ResolventDestroy(&engine->resolvent));
  PetscCallMPI(MPI_Comm_free(&group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineDestroy(Engine *engine)
{
  PetscFunctionBeginUser;
  PetscCall(EngineDissolveGroups(engine));
  SelinvAnalysisDestroy(&engine->analysis);
  PetscCall(PencilDestroy(&engine->pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool EngineIsQuick(const Engine *engine)
{
  return engine->layout.counts.factor_flops < QUICK_FACTOR_FLOPS;
}

int EngineWidth(const Engine *engine)
{
  return EngineIsQuick(engine) ? 1
                               : PetscClipInterval(engine->layout.groups / engine->pencil.channels, 1, WIDEST_BATCH);
}

/* Task t is channel t % channels of shift t / channels. Its result is a record that begins with a StoredTraces; that of
 * a count has no more, and keeps the count as its trace. */
typedef struct {
  StepKind kind;
  const char *stage;
  const Shift *shifts;
  int count;
  double accuracy; /* the resolution of a count, or the accepted residual */
  InverseSink sink;
} Batch;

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
  *(StoredTraces *)resolvent->record = (StoredTraces){.trace = (double)negative};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `task` is negative on a group that has none in this round. */
static PetscErrorCode RunRound(Engine *engine, const Batch *batch, int task, Traces *result)
{
  PetscFunctionBeginUser;
  Resolvent *resolvent = engine->resolvent;
  const MPI_Comm group = resolvent->problem.group;
  const int index = PetscMax(task, 0) / engine->pencil.channels, channel = PetscMax(task, 0) % engine->pencil.channels;
  const Shift *shift = &batch->shifts[index];
  const double variant = batch->kind == STEP_INVERSE && batch->accuracy == ALWAYS_PIVOT ? ALWAYS_PIVOT : shift->ridge;
  const CheckpointKey key = {batch->kind, channel, {shift->beta, shift->mu, creal(shift->z), cimag(shift->z), variant}};
  const size_t bytes = sizeof(StoredTraces) +
                       (batch->kind == STEP_INVERSE ? PencilEntries(&engine->pencil) * sizeof(double complex) : 0);
  const CheckpointEntry *saved = task < 0 ? NULL : JournalFind(engine->journal, &key);
  if (saved && saved->bytes != bytes) saved = NULL;
  const bool computes = task >= 0 && !saved;

  Fault fault = {0};
  PetscCall(JournalLoad(engine->journal, resolvent->is_leader ? saved : NULL, resolvent->record));
  if (saved) PetscCall(BroadcastBytes(group, 0, resolvent->record, bytes));
  if (computes)
    FaultCatch(group, &fault,
               batch->kind == STEP_INVERSE ? ResolventInvert(resolvent, shift, channel, batch->accuracy)
                                           : CountBesideLevels(resolvent, *shift, channel, batch->accuracy));
  Traces traces = {.trace = ((const StoredTraces *)resolvent->record)->trace};
  if (task >= 0 && !fault.code && batch->kind == STEP_INVERSE)
    TallyCall(engine->tally, FP_PHASE_SUM, ResolventGetTraces(resolvent, &traces));
  if (task >= 0 && !fault.code && batch->sink.Take)
    TallyCall(engine->tally, FP_PHASE_SUM, batch->sink.Take(batch->sink.context, index, channel, resolvent->values));
  TallyCall(engine->tally, FP_PHASE_WAIT, FaultRaise(engine->comm, &fault));
  if (computes && batch->kind == STEP_INVERSE && JournalIsKept(engine->journal))
    TallyCall(engine->tally, FP_PHASE_CHECKPOINT, ResolventGather(resolvent));
  PetscCall(JournalSave(engine->journal, computes && resolvent->is_leader ? &key : NULL, resolvent->record, bytes));
  if (task >= 0 && resolvent->is_leader) result[task] = traces;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunRounds(Engine *engine, const Batch *batch, int tasks, Traces *by_task)
{
  PetscFunctionBeginUser;
  const int groups = engine->layout.groups;
  for (int done = 0; done < tasks; done += groups) {
    const int task = done + engine->group_index;
    PetscCall(JournalProgress(engine->journal, batch->stage, done, tasks));
    PetscCall(RunRound(engine, batch, task < tasks ? task : -1, by_task));
  }
  PetscCall(JournalProgress(engine->journal, batch->stage, tasks, tasks));
  /* One rank has each result and the others zeros, so the sum is exact. */
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, by_task, tasks * (int)(sizeof(Traces) / sizeof(double)), MPI_DOUBLE, MPI_SUM,
                             engine->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunBatch(Engine *engine, const Batch *batch, Traces traces[])
{
  PetscFunctionBeginUser;
  const int channels = engine->pencil.channels;
  if (!batch->count) PetscFunctionReturn(PETSC_SUCCESS);
  Traces *by_task;
  PetscCall(PetscCalloc1((size_t)batch->count * channels, &by_task));
  const PetscErrorCode code = RunRounds(engine, batch, batch->count * channels, by_task);
  for (int j = 0; j < batch->count; j++) {
    traces[j] = (Traces){0};
    for (int c = 0; c < channels; c++) {
      const Traces *one = &by_task[j * channels + c];
      traces[j].trace += engine->pencil.weight[c] * one->trace;
      traces[j].log_abs_determinant += engine->pencil.weight[c] * one->log_abs_determinant;
      traces[j].residual = fmax(traces[j].residual, one->residual);
      traces[j].largest = fmax(traces[j].largest, one->largest);
      traces[j].largest_spectral = fmax(traces[j].largest_spectral, one->largest_spectral);
    }
  }
  PetscCall(PetscFree(by_task));
  PetscFunctionReturn(code);
}

PetscErrorCode EngineCount(Engine *engine, const char *stage, int count, const Shift shifts[], double resolution,
                           double negative[])
{
  PetscFunctionBeginUser;
  Traces *traces;
  PetscCall(PetscMalloc1(count, &traces));
  const Batch batch = {.kind = STEP_COUNT, .stage = stage, .shifts = shifts, .count = count, .accuracy = resolution};
  const PetscErrorCode code = RunBatch(engine, &batch, traces);
  for (int j = 0; j < count && !code; j++) negative[j] = creal(traces[j].trace);
  PetscCall(PetscFree(traces));
  PetscFunctionReturn(code);
}

PetscErrorCode EngineInvert(Engine *engine, const char *stage, int count, const Shift shifts[],
                            double accepted_residual, InverseSink sink, Traces traces[])
{
  PetscFunctionBeginUser;
  const Batch batch = {STEP_INVERSE, stage, shifts, count, accepted_residual, sink};
  PetscCall(RunBatch(engine, &batch, traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
