/* Deals a batch of shifts out to the groups in rounds, around the steps that the checkpoint has. */
#include "groups/engine.h"
#include "groups/saved_inverse.h"

#include <float.h>
#include <math.h>

enum { MOST_NUDGES = 8 };

typedef struct {
  StepKind kind;
  Shift shift;
  double accuracy; /* the resolution of a count, or the accepted residual */
  int index;       /* among the caller's shifts; -1 for a supposition */
} Step;

/* Task t is channel t % channels of step t / channels. */
typedef struct {
  StepKind kind;
  const char *stage;
  const Shift *shifts;
  int count;
  double accuracy;
  InverseSink sink;
  Step *steps;
} Batch;

/* The farther a shift is from the real axis, the more of its products are screened. The overlap has the most. */
static double Height(const Shift *shift)
{
  return cimag(shift->z) != 0 ? fabs(cimag(shift->z)) : INFINITY;
}

/* Groups take the dearest poles first. The first keeps its place, since a checkpoint is searched from there. */
static void ListSteps(const Engine *engine, Batch *batch)
{
  const bool sorts = batch->kind == STEP_INVERSE && engine->layout.groups > 1;
  Step *steps = batch->steps;
  for (int j = 0; j < batch->count; j++) {
    int at = j;
    for (; sorts && at > 1 && Height(&steps[at - 1].shift) > Height(&batch->shifts[j]); at--) steps[at] = steps[at - 1];
    steps[at] = (Step){batch->kind, batch->shifts[j], batch->accuracy, j};
  }
  for (int j = 0; j < engine->supposed; j++)
    steps[batch->count + j] = (Step){STEP_COUNT, engine->supposition[j].shift, engine->supposition[j].resolution, -1};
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
  const Step *step = &batch->steps[task / engine->pencil->channels];
  const Shift *shift = &step->shift;
  const double variant = step->kind == STEP_INVERSE && step->accuracy == ALWAYS_PIVOT ? ALWAYS_PIVOT : shift->ridge;
  return (CheckpointKey){
      step->kind, task % engine->pencil->channels, {shift->beta, shift->mu, creal(shift->z), cimag(shift->z), variant}};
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
  const Step *step = &batch->steps[round.own / engine->pencil->channels];
  const int channel = round.own % engine->pencil->channels;
  if (round.computes)
    PetscCall(step->kind == STEP_INVERSE ? ResolventInvert(resolvent, &step->shift, channel, step->accuracy)
              : step->kind == STEP_PROBE ? ResolventProbe(resolvent, &step->shift, channel)
                                         : CountBesideLevels(resolvent, step->shift, channel, step->accuracy));
  Traces traces = {.trace = resolvent->stored.trace, .log_abs_determinant = resolvent->stored.log_abs_determinant};
  if (step->kind == STEP_INVERSE) TallyCall(engine->tally, FP_PHASE_SUM, ResolventGetTraces(resolvent, &traces));
  if (step->kind == STEP_INVERSE && batch->sink.Take)
    TallyCall(engine->tally, FP_PHASE_SUM,
              batch->sink.Take(batch->sink.context, step->index, channel, resolvent->values));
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

static Traces SumOverChannels(const Pencil *pencil, const Traces *by_channel)
{
  Traces sum = {0};
  for (int c = 0; c < pencil->channels; c++) {
    sum.trace += pencil->weight[c] * by_channel[c].trace;
    sum.log_abs_determinant += pencil->weight[c] * by_channel[c].log_abs_determinant;
    sum.residual = fmax(sum.residual, by_channel[c].residual);
    sum.largest = fmax(sum.largest, by_channel[c].largest);
    sum.largest_spectral = fmax(sum.largest_spectral, by_channel[c].largest_spectral);
  }
  return sum;
}

static PetscErrorCode RunBatch(Engine *engine, Batch *batch, Traces traces[])
{
  PetscFunctionBeginUser;
  const int channels = engine->pencil->channels, steps = batch->count + engine->supposed;
  Traces *by_task;
  bool holds = true;
  PetscCall(PetscCalloc2((size_t)steps * channels, &by_task, steps, &batch->steps));
  ListSteps(engine, batch);
  const PetscErrorCode code = RunRounds(engine, batch, steps * channels, by_task);
  for (int s = 0; s < steps; s++) {
    const Traces sum = SumOverChannels(engine->pencil, by_task + s * channels);
    if (s < batch->count) traces[batch->steps[s].index] = sum;
    if (s >= batch->count) holds &= sum.trace == 0;
  }
  PetscCall(PetscFree2(by_task, batch->steps));
  PetscCall(code);
  PetscCheck(holds, engine->comm, FP_ERR_NUMERICAL, "a matrix that was supposed to be positive definite is not");
  engine->supposed = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineSettle(Engine *engine, const char *stage)
{
  PetscFunctionBeginUser;
  if (engine->supposed) PetscCall(RunBatch(engine, &(Batch){.kind = STEP_COUNT, .stage = stage}, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineCount(Engine *engine, const char *stage, int count, const Shift shifts[], double resolution,
                           double negative[])
{
  PetscFunctionBeginUser;
  Traces *traces;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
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
  if (count) PetscCall(RunBatch(engine, &batch, traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EngineInvert(Engine *engine, const char *stage, int count, const Shift shifts[],
                            double accepted_residual, InverseSink sink, Traces traces[])
{
  PetscFunctionBeginUser;
  Batch batch = {STEP_INVERSE, stage, shifts, count, accepted_residual, sink, NULL};
  if (count) PetscCall(RunBatch(engine, &batch, traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
