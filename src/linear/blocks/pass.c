#include "linear/blocks/pass.h"

#include "core/hash.h"
#include "core/large_array.h"
#include "linear/blocks/pattern/hermitian_part.h"
#include "linear/blocks/response.h"
#include "linear/blocks/saved_steps.h"
#include "poles/base/sample.h"

#include <float.h>

/* A term of the sums: a pole, or the inverse overlap that the constant of the energy's expansion stands for. */
typedef struct {
  ShiftedMatrix matrix;
  double complex factor[INCOMPLETE_SUMS], entropy_factor;
  double log_factor;
  double height, distance; /* from the real axis, and from the levels */
  double importance;       /* the size of its factors, for one electron a level */
  double weight;           /* the size of the first alone */
} PassTerm;

typedef struct {
  BlockSystem *system;
  const PassRequest *request;
  const PassLimits *limits;
  Pass *pass;
  int terms;
  double *home[INCOMPLETE_SUMS], *of_guests[INCOMPLETE_SUMS];
  double **rows[INCOMPLETE_SUMS]; /* into those two, by channel and row */
} PassWork;

static double Scale(const PassRequest *request)
{
  return isfinite(request->beta) ? request->beta : 1;
}

static double EnergyScale(const BlockSystem *system)
{
  return fmax(fabs(system->context->spectrum.lower), fabs(system->context->spectrum.upper));
}

/* With e = mu + x / scale, e w / (x - z) = w (mu + z / scale) / (x - z) + w / scale. */
static double EnergyConstant(const PassRequest *request)
{
  double sum = 0;
  for (int j = 0; j < request->poles->occupation.count; j++) sum += creal(request->poles->occupation.weight[j]);
  return sum / Scale(request);
}

static PassTerm TermOf(const PassWork *work, int j)
{
  const PassRequest *request = work->request;
  const PoleChoice *poles = request->poles;
  const double spin = work->system->context->problem->settings->spin, scale = Scale(request);
  if (j == poles->occupation.count)
    return (PassTerm){.matrix = {.b = 1},
                      .factor = {0, spin * EnergyConstant(request)},
                      .distance = 1 / work->system->context->spectrum.overlap.inverse_diagonal,
                      .importance = fabs(EnergyConstant(request)) / EnergyScale(work->system)};
  const double complex pole = poles->occupation.pole[j], energy = request->mu + pole / scale;
  const double complex weight = poles->occupation.weight[j] / scale, entropy = poles->entropy.weight[j] / scale;
  const double distance = PoleDomainDistance(&poles->request.domain, pole) / scale;
  const double in_energy = work->home[1] ? cabs(energy) / EnergyScale(work->system) : 0;
  /* However small a pole's weight, its determinant counts, and that is second order in what is left out. */
  const double in_determinant = sqrt(work->limits->last_threshold) * work->system->context->width;
  /* The same matrix would be rounded in the same way in every pass, and they would agree on that error. */
  const double stretch = 1 + 1e-4 * log(work->limits->threshold);
  return (PassTerm){
      .matrix = {.a = stretch, .b = -stretch * energy},
      .factor = {stretch * spin * weight, stretch * spin * weight * energy},
      .entropy_factor = stretch * spin * entropy,
      .log_factor = spin * poles->entropy.log_weight[j],
      .height = cimag(energy),
      .distance = distance,
      .importance = fmax(fmax(cabs(weight) * fmax(in_energy, 1), cabs(entropy) / ENTROPY_ALLOWANCE), in_determinant),
      .weight = cabs(weight)};
}

/* No column is longer than the distance to the levels allows. */
static void SetWeights(BlockSystem *system, int channel, const PassTerm *term, bool is_measured)
{
  const size_t start = (size_t)channel * system->rows;
  const double largest = sqrt(system->context->spectrum.overlap.inverse_diagonal) / term->distance;
  for (int32_t i = 0; i < system->rows; i++) {
    system->row_weight[i] = largest / sqrt(system->norm[start + i]);
    if (is_measured) system->row_weight[i] = fmin(system->row_weight[i], system->history->weight[start + i]);
  }
}

static PetscErrorCode CheckWeights(BlockSystem *system, int channel, const PassTerm *term, PassTotals *totals)
{
  PetscFunctionBeginUser;
  const size_t start = (size_t)channel * system->rows;
  double *largest = &totals->understatement;
  for (int32_t i = 0; i < system->rows; i++) {
    const double norm = ColumnNorm(system, i, term->height);
    const double given = system->block_weight[system->history->blocking.block[i]];
    double *weight = &system->history->weight[start + i];
    if (system->row_weight[i] == *weight) *largest = fmax(*largest, norm / given);
    *weight = fmax(*weight, norm);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, system->context->mail.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerm(PassWork *work, int j)
{
  PetscFunctionBeginUser;
  BlockSystem *system = work->system;
  const PassRequest *request = work->request;
  const PassTerm term = TermOf(work, j);
  const bool is_measured = request->with_rows && term.height > 0;
  const double work_before = system->work;
  PassTotals *totals = &work->pass->totals;
  const double threshold = work->limits->threshold / term.importance;
  const double most_rounding = fmin(work->limits->threshold, work->limits->most_rounding) / term.importance;
  for (int c = 0; c < system->channels; c++) {
    const Dropping dropping = {
        .threshold = threshold, .most_flops = work->limits->most_flops, .for_entries = request->with_rows};
    IncompleteSummary summary;
    SetWeights(system, c, &term, is_measured);
    PetscCall(BlockSystemFactor(system, c, term.matrix, dropping, most_rounding, &summary));
    if (summary.status) {
      BlockSystemGiveUp(system, summary.status);
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    IncompleteInverse inverse = {.factor = {term.factor[0], term.factor[1]}};
    for (int m = 0; m < INCOMPLETE_SUMS; m++)
      if (work->rows[m]) inverse.sum[m] = work->rows[m] + (size_t)c * system->rows;
    PetscCall(BlockSystemInvert(system, dropping.threshold, &inverse));
    if (is_measured) PetscCall(CheckWeights(system, c, &term, totals));
    const double weight = system->context->problem->local->weight[c];
    totals->electrons += weight * creal(term.factor[0] * inverse.trace);
    totals->entropy +=
        weight * (creal(term.entropy_factor * inverse.trace) + term.log_factor * summary.log_abs_determinant);
    totals->rounding_error = hypot(totals->rounding_error, DBL_EPSILON * term.weight * summary.growth);
    totals->bytes = fmax(totals->bytes, summary.bytes);
    totals->blocks = fmax(totals->blocks, summary.blocks);
  }
  totals->work += system->work - work_before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To go on with sums that are at home. */
static PetscErrorCode SendAway(PassWork *work)
{
  PetscFunctionBeginUser;
  LinearContext *context = work->system->context;
  for (int m = 0; m < INCOMPLETE_SUMS && work->home[m]; m++)
    PetscCall(RelocationSendEntries(&work->system->history->relocation, &context->mail, context->problem->local,
                                    work->home[m], work->of_guests[m]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BringHome(PassWork *work)
{
  PetscFunctionBeginUser;
  LinearContext *context = work->system->context;
  const Pencil *local = context->problem->local;
  for (int m = 0; m < INCOMPLETE_SUMS && work->home[m]; m++) {
    PetscCall(RelocationReturnEntries(&work->system->history->relocation, &context->mail, local, work->of_guests[m],
                                      work->home[m]));
    PetscCall(TakeHermitianPart(&context->mail, local, work->home[m]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the totals after `done` terms, or of one of their arrays, counted from 1. */
static CheckpointKey KeyOf(const PassWork *work, int done, int array)
{
  const PassRequest *request = work->request;
  const PoleSeries *series = &request->poles->occupation;
  uint64_t index = HashMix(HashMix(HashScramble(done), array), !!work->home[0] + !!work->home[1]);
  for (int j = 0; j < series->count; j++)
    index = HashMixReal(HashMixReal(index, cimag(series->pole[j])), creal(series->weight[j]));
  return (CheckpointKey){STEP_BLOCK_PASS, (int64_t)index, {request->beta, request->mu, work->limits->threshold}};
}

static PetscErrorCode MoveSums(PassWork *work, int done, bool is_saving)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = work->system->context->problem;
  const Pencil *local = problem->local;
  uint64_t *split = &work->pass->totals.split;
  for (int array = 0; array < INCOMPLETE_SUMS * local->channels && work->home[array / local->channels]; array++) {
    const CheckpointKey key = KeyOf(work, done, 1 + array);
    double *values = work->home[array / local->channels] + PencilChannelStart(local, array % local->channels);
    const int64_t count = PencilChannelStart(local, 1);
    PetscCall(is_saving ? RecordSaveArray(problem->journal, &key, values, count, split)
                        : RecordLoadArray(problem->journal, &key, *split, values, count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(PassWork *work, int *done)
{
  PetscFunctionBeginUser;
  LinearContext *context = work->system->context;
  PassTotals *totals = &work->pass->totals;
  for (*done = work->terms; *done > 0; --*done) {
    const CheckpointKey key = KeyOf(work, *done, 0);
    bool is_stored;
    PetscCall(RecordLoad(context->problem->journal, &key, totals, sizeof *totals, &is_stored));
    if (is_stored) break;
  }
  if (*done) PetscCall(MoveSums(work, *done, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without an overlap the expansions may have constants. */
static void AddConstants(const PassWork *work)
{
  const LinearProblem *problem = work->system->context->problem;
  const Pencil *local = problem->local;
  const PoleChoice *poles = work->request->poles;
  const double spin = problem->settings->spin, constant = spin * poles->occupation.constant;
  PassTotals *totals = &work->pass->totals;
  totals->electrons += constant * PencilLevels(local);
  totals->entropy = fmax(totals->entropy + poles->entropy.constant * LinearCapacity(problem), 0);
  if (work->home[0]) MatrixAddMultiples(local, constant, 0, work->home[0]);
  if (work->home[1])
    MatrixAddMultiples(local, local->s ? 0 : spin * EnergyConstant(work->request), constant, work->home[1]);
}

static PetscErrorCode SumTerms(PassWork *work)
{
  PetscFunctionBeginUser;
  const LinearContext *context = work->system->context;
  Journal *journal = context->problem->journal;
  char stage[64];
  int done;
  snprintf(stage, sizeof stage, work->home[0] ? "poles, down to terms of %.0e" : "poles, finding mu",
           work->limits->threshold);
  PetscCall(Restore(work, &done));
  while (done < work->terms) {
    PetscCall(JournalProgress(journal, stage, done, work->terms));
    if (done && JournalIsKept(journal)) TallyCall(journal->tally, FP_PHASE_SUM, SendAway(work));
    PetscCall(AddTerm(work, done++));
    if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
    if (done == work->terms || JournalIsKept(journal)) TallyCall(journal->tally, FP_PHASE_SUM, BringHome(work));
    if (!JournalIsKept(journal)) continue;
    const CheckpointKey key = KeyOf(work, done, 0);
    PetscCall(MoveSums(work, done, true));
    PetscCall(RecordSave(journal, &key, &work->pass->totals, sizeof work->pass->totals));
  }
  AddConstants(work);
  work->pass->threshold = work->limits->threshold;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the array if there is none. */
static PetscErrorCode ClearSum(size_t length, double **sum)
{
  PetscFunctionBeginUser;
  if (!*sum) PetscCall(PetscMalloc1(length, sum));
  LargeArrayAdvise(*sum, length * sizeof **sum);
  PetscCall(PetscArrayzero(*sum, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PassRun(BlockSystem *system, const PassRequest *request, const PassLimits *limits, Pass *pass)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = system->context->problem;
  const Pencil *local = problem->local;
  const Relocation *relocation = &system->history->relocation;
  const int sums = request->with_rows ? 1 + problem->settings->energy_density : 0;
  const size_t length = PencilChannelStart(local, local->channels) + 1;
  double **kept[INCOMPLETE_SUMS] = {&pass->matrices.density, &pass->matrices.energy};
  PassWork work = {.system = system, .request = request, .limits = limits, .pass = pass};
  work.terms = request->poles->occupation.count + (sums == 2 && local->s);
  *pass = (Pass){.mu = request->mu, .matrices = pass->matrices};
  for (int m = 0; m < sums; m++) {
    PetscCall(ClearSum(length, kept[m]));
    work.home[m] = *kept[m];
    PetscCall(ClearSum(RelocationGuestLength(relocation, local) + 1, &work.of_guests[m]));
    PetscCall(PetscMalloc1((size_t)system->rows * local->channels + 1, &work.rows[m]));
    RelocationPoint(relocation, local, work.home[m], work.of_guests[m], work.rows[m]);
  }
  const PetscErrorCode code = SumTerms(&work);
  for (int m = 0; m < sums; m++) {
    PetscCall(PetscFree(work.of_guests[m]));
    PetscCall(PetscFree(work.rows[m]));
  }
  PetscFunctionReturn(code);
}
