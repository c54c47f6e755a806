#include "linear/patches/sweep.h"

#include "linear/base/row_difference.h"

#include <math.h>

enum { MOST_RADIUS_GROWTH = 6, SUMMARY_DOUBLES = sizeof(PatchSummary) / sizeof(double) };

static const double HARMLESS_AMPLIFICATION = 10; /* the check's own margin */
static const double RESONANT_AMPLIFICATION = 1000;
static const double NEAR_A_CUT = 0.1; /* the mean error of a row, over the mismatch beyond its core */

/* Precedes a ResultRow on its way to the row's owner. */
typedef struct {
  int32_t part, radius;
} Sender;

static PetscErrorCode FreeTables(Sweep *sweep)
{
  PetscFunctionBeginUser;
  PetscCall(PartitionDestroy(&sweep->partition));
  PetscCall(PetscFree3(sweep->radius, sweep->stale, sweep->summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepDestroy(Sweep *sweep)
{
  PetscFunctionBeginUser;
  PetscCall(FreeTables(sweep));
  PetscCall(BytesDestroy(&sweep->witnesses));
  PetscCall(PetscFree(sweep->response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepPrepare(Sweep *sweep, const Conditions *conditions)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  Partition *partition = &sweep->partition;
  if (!context->why_exact) PetscCall(ProbeLocality(context, conditions, &sweep->locality));
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  sweep->conditions = *conditions;
  if (partition->mean_size != sweep->locality.part_size) {
    PetscCall(FreeTables(sweep));
    TallyCall(problem->journal->tally, FP_PHASE_PARTITION,
              PartitionCreate(&context->mail, problem->local, sweep->locality.part_size, partition));
    PetscCall(PetscCalloc3(partition->parts, &sweep->radius, partition->parts, &sweep->stale, partition->parts,
                           &sweep->summary));
  }
  for (int32_t p = 0; p < partition->parts; p++) sweep->radius[p] = sweep->locality.radius;
  if (!conditions->with_rows || sweep->context->matrices->density) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t values = PencilChannelStart(problem->local, problem->local->channels) + 1;
  PetscCall(PetscMalloc1(values, &sweep->context->matrices->density));
  PetscCall(PetscMalloc1((size_t)problem->local->rows * problem->local->channels, &sweep->response));
  if (problem->settings->energy_density) PetscCall(PetscMalloc1(values, &sweep->context->matrices->energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double *ResponseOf(const Sweep *sweep, int32_t row)
{
  const Pencil *local = sweep->context->problem->local;
  return sweep->response + (size_t)(row - local->first) * local->channels;
}

static void StoreRow(Sweep *sweep, const ResultRow *row)
{
  const Pencil *local = sweep->context->problem->local;
  const Matrices *matrices = sweep->context->matrices;
  memcpy(ResponseOf(sweep, row->row), ResultRowResponse(row, local), local->channels * sizeof(double));
  const double *values = (const double *)(row + 1);
  const int64_t start = local->row_start[row->row - local->first] * local->width, doubles = row->length * local->width;
  for (int m = 0; m < row->matrices * local->channels; m++, values += doubles) {
    double *matrix = m < local->channels ? matrices->density : matrices->energy;
    memcpy(matrix + PencilChannelStart(local, m % local->channels) + start, values, doubles * sizeof *values);
  }
}

static PetscErrorCode DeliverRows(Sweep *sweep, Sender sender, const Bytes *results)
{
  PetscFunctionBeginUser;
  Mail *mail = &sweep->context->mail;
  const Pencil *local = sweep->context->problem->local;
  for (size_t at = sizeof(PatchSummary), bytes; at < results->length; at += bytes) {
    const ResultRow *row = (const ResultRow *)(results->data + at);
    Bytes *letter = &mail->to[MailOwner(mail, row->row)];
    bytes = ResultRowBytes(row, local);
    PetscCall(BytesAppend(letter, &sender, sizeof sender));
    PetscCall(BytesAppend(letter, row, bytes));
  }
  PetscCall(MailDeliver(mail));
  for (size_t at = 0, bytes; at < mail->received.length; at += bytes) {
    const ResultRow *row = (const ResultRow *)(mail->received.data + at + sizeof sender);
    bytes = sizeof sender + ResultRowBytes(row, local);
    if (row->in_core)
      StoreRow(sweep, row);
    else
      PetscCall(BytesAppend(&sweep->witnesses, mail->received.data + at, bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The radius and the number of result matrices, 0 to 2, as the one field that a checkpoint's key has left for them. */
static double PartContents(int radius, int matrices)
{
  const int values_for_matrices = 4;
  return values_for_matrices * radius + matrices;
}

/* `part` is negative on a rank that has none in this round. */
static PetscErrorCode RunRound(Sweep *sweep, int32_t part, Bytes *results)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const Conditions *conditions = &sweep->conditions;
  Journal *journal = problem->journal;
  const int radius = part < 0 ? 0 : sweep->radius[part];
  const int matrices = sweep->conditions.with_rows ? 1 + problem->settings->energy_density : 0;
  const CheckpointKey key = {STEP_PART,
                             (int64_t)sweep->partition.mean_size << 32 | (uint32_t)part,
                             {conditions->beta, conditions->mu, sweep->locality.gap, conditions->pole_tolerance,
                              PartContents(radius, matrices)}};
  const CheckpointEntry *saved = part < 0 ? NULL : JournalFind(journal, &key);
  char *room = NULL;
  results->length = 0;
  PetscCall(BytesExtend(results, saved ? saved->bytes : 0, &room));
  PetscCall(JournalLoad(journal, saved, room));

  const PatchRequest request = {&sweep->partition, saved ? -1 : part, radius, CheckedDepth(radius)};
  Patch patch;
  TallyCall(journal->tally, FP_PHASE_PARTITION, PatchFetch(&context->mail, problem->local, &request, &patch));
  PetscCall(PatchSolve(context, conditions, sweep->locality.gap, &patch, results));
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JournalSave(journal, request.index < 0 ? NULL : &key, results->data, results->length));
  if (part >= 0) sweep->summary[part] = *(const PatchSummary *)results->data;
  TallyCall(journal->tally, FP_PHASE_PARTITION, DeliverRows(sweep, (Sender){part, radius}, results));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int32_t size, part;
} Queued;

static int LargestFirst(const void *a, const void *b)
{
  const Queued *x = a, *y = b;
  return x->size != y->size ? y->size - x->size : x->part - y->part;
}

static PetscErrorCode RunRounds(Sweep *sweep, const Queued *queue, int32_t count, Bytes *results)
{
  PetscFunctionBeginUser;
  const LinearContext *context = sweep->context;
  const Mail *mail = &context->mail;
  const char *stage = sweep->conditions.with_rows ? "rows in parts" : "rows in parts, finding mu";
  int32_t total = 0, done = 0;
  for (int32_t q = 0; q < count; q++) total += queue[q].size;
  for (int32_t first = 0; first < count && !context->why_exact; first += mail->size) {
    PetscCall(JournalProgress(context->problem->journal, stage, done, total));
    PetscCall(RunRound(sweep, first + mail->rank < count ? queue[first + mail->rank].part : -1, results));
    for (int32_t q = first; q < PetscMin(first + mail->size, count); q++) done += queue[q].size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parts of a round are alike in size, so that no rank waits long. */
static PetscErrorCode SolveStaleParts(Sweep *sweep)
{
  PetscFunctionBeginUser;
  const Partition *partition = &sweep->partition;
  const Mail *mail = &sweep->context->mail;
  Queued *queue;
  Bytes results = {0};
  int32_t count = 0;
  PetscCall(PetscMalloc1(partition->parts, &queue));
  for (int32_t p = 0; p < partition->parts; p++) {
    if (sweep->stale[p]) queue[count++] = (Queued){partition->size[p], p};
    if (sweep->stale[p] || mail->rank != 0) sweep->summary[p] = (PatchSummary){0}; /* so that the sum below is exact */
  }
  qsort(queue, count, sizeof *queue, LargestFirst);
  const PetscErrorCode code = RunRounds(sweep, queue, count, &results);
  PetscCall(BytesDestroy(&results));
  PetscCall(PetscFree(queue));
  PetscCall(code);
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, sweep->summary, partition->parts * SUMMARY_DOUBLES, MPI_DOUBLE, MPI_SUM, mail->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepRun(Sweep *sweep, double mu)
{
  PetscFunctionBeginUser;
  if (sweep->context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  sweep->conditions.mu = mu;
  sweep->witnesses.length = 0;
  for (int32_t p = 0; p < sweep->partition.parts; p++) sweep->stale[p] = sweep->partition.size[p] > 0;
  PetscCall(SolveStaleParts(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Mismatch(const Pencil *local, const double *density, const ResultRow *row)
{
  const int32_t i = row->row - local->first;
  const double *other = (const double *)(row + 1), *own = density + local->row_start[i] * local->width;
  double largest = 0;
  for (int c = 0; c < local->channels; c++, other += row->length * local->width)
    largest = fmax(largest, RowDifference(local, c, i, other, own + PencilChannelStart(local, c), true));
  return largest;
}

/* How far the part's density moves with the response of a checked row. A row in a barrier holds little of the levels
 * near mu, so its own density hides a change in them that its response shows in proportion. */
static double Sensitivity(const Sweep *sweep, int32_t part, const double *response)
{
  const PatchSummary *summary = &sweep->summary[part];
  const double near_mu = fmin(M_PI * summary->largest_response / sweep->conditions.beta, 1);
  double sensitivity = summary->amplification > RESONANT_AMPLIFICATION ? 1.0 / 3 : 0;
  for (int c = 0; c < sweep->context->problem->local->channels; c++)
    if (summary->largest_response > HARMLESS_AMPLIFICATION * response[c]) sensitivity = fmax(sensitivity, near_mu);
  return sensitivity;
}

/* Of two parts that disagree, the one with the smaller radius is blamed. */
static PetscErrorCode MeasureErrors(const Sweep *sweep, double allowed, double *error)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = sweep->context->problem;
  for (int32_t p = 0; p < sweep->partition.parts; p++) error[p] = sweep->summary[p].ambiguity;
  for (size_t at = 0, bytes; at < sweep->witnesses.length; at += bytes) {
    const Sender *sender = (const Sender *)(sweep->witnesses.data + at);
    const ResultRow *row = (const ResultRow *)(sender + 1);
    bytes = sizeof *sender + ResultRowBytes(row, problem->local);
    if (sender->radius != sweep->radius[sender->part]) continue;
    const int32_t owner = sweep->partition.label[row->row - problem->local->first];
    const int32_t blamed = sweep->radius[owner] < sender->radius ? owner : sender->part;
    error[blamed] =
        fmax(error[blamed], Mismatch(problem->local, sweep->context->matrices->density, row) / problem->settings->spin);
    const double *response = ResponseOf(sweep, row->row);
    const double sensitivity = fmax(Sensitivity(sweep, owner, response), Sensitivity(sweep, sender->part, response));
    const ResponseScale scale = ResponseScaleAt(sweep->context, ResponseHeight(sweep->context, sweep->conditions.beta),
                                                sweep->radius[blamed], allowed);
    error[blamed] =
        fmax(error[blamed], ResponseMismatch(&scale, response, ResultRowResponse(row, problem->local), sensitivity));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, error, sweep->partition.parts, MPI_DOUBLE, MPI_MAX, problem->journal->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two distant levels near mu can couple through a gap where no checked row sees it, so a part that has such a level
 * gets the radius that makes up for its amplification, whatever its check says. That counts twice: the partner must
 * lie inside the patch, and far enough from the cut not to be detuned by it. */
static int RadiusNeeded(const Sweep *sweep, int32_t part, double excess)
{
  const Locality *locality = &sweep->locality;
  const int radius = sweep->radius[part];
  const int for_levels =
      locality->radius +
      (int)ceil(2 * log(fmax(sweep->summary[part].amplification / HARMLESS_AMPLIFICATION, 1)) / locality->decay);
  const int for_check =
      excess <= 1 ? radius : radius + (int)fmin(1 + ceil(log(excess) / locality->decay) + radius / 8.0, radius);
  return PetscMax(for_levels, for_check);
}

PetscErrorCode SweepVerify(Sweep *sweep)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  for (bool any_stale = true; any_stale && !context->why_exact;) {
    const double allowed = AllowedMismatch(context, &sweep->conditions, SweepTotals(sweep).pole_error);
    double *error;
    PetscCall(PetscMalloc1(sweep->partition.parts, &error));
    PetscCall(MeasureErrors(sweep, allowed, error));
    any_stale = false;
    sweep->truncation_error = 0;
    for (int32_t p = 0; p < sweep->partition.parts; p++) {
      const int radius = RadiusNeeded(sweep, p, error[p] / allowed);
      sweep->truncation_error = fmax(sweep->truncation_error, error[p]);
      any_stale |= sweep->stale[p] = radius > sweep->radius[p];
      sweep->radius[p] = radius;
      if (sweep->stale[p] && (radius > MOST_RADIUS_GROWTH * (sweep->locality.radius + 2) ||
                              sweep->summary[p].rows > 0.9 * context->problem->local->n))
        context->why_exact = "the density matrix decays too slowly in some regions";
    }
    PetscCall(PetscFree(error));
    if (any_stale && !context->why_exact) PetscCall(SolveStaleParts(sweep));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

LinearTotals SweepTotals(const Sweep *sweep)
{
  LinearTotals total = {
      .gap = INFINITY, .lower = INFINITY, .upper = -INFINITY, .truncation_error = sweep->truncation_error};
  const double electrons_of_a_row = LinearCapacity(sweep->context->problem) / sweep->context->problem->local->n;
  total.count_doubt = NEAR_A_CUT * sweep->truncation_error * LinearCapacity(sweep->context->problem);
  for (int32_t p = 0; p < sweep->partition.parts; p++) {
    const PatchSummary *part = &sweep->summary[p];
    if (!sweep->partition.size[p]) continue;
    total.electrons += part->electrons;
    total.entropy += part->entropy;
    total.entropy_doubt += part->entropy_error * sweep->partition.size[p] * electrons_of_a_row;
    total.largest_response = fmax(total.largest_response, part->largest_response);
    total.pole_error = fmax(total.pole_error, part->pole_error);
    total.rounding_error = fmax(total.rounding_error, part->rounding_error);
    total.entropy_error = fmax(total.entropy_error, part->entropy_error);
    total.gap = fmin(total.gap, part->gap);
    total.lower = fmin(total.lower, part->lower);
    total.upper = fmax(total.upper, part->upper);
    total.fell_back |= part->fell_back > 0;
    total.backend = (FPBackend)fmax(total.backend, part->backend);
    if (part->poles >= total.poles) total.poles = (int)part->poles, total.family = (FPPoleFamily)part->family;
  }
  return total;
}
