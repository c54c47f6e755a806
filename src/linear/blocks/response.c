#include "linear/blocks/response.h"

#include "linear/blocks/saved_steps.h"

/* All as shares of the width of the spectrum. */
static const double COLD_HEIGHT = 1e-6, LEAST_TERM = 3e-5, FARTHEST_LEVEL = 1;
static const double SHARE_OF_EXACT_WORK = 0.015;

typedef struct {
  double unused; /* checkpoints have it */
  BlockResponse response;
  uint64_t split;
} StoredResponse;

static PetscErrorCode Measure(BlockSystem *system, double mu, double height, BlockResponse *response)
{
  PetscFunctionBeginUser;
  LinearContext *context = system->context;
  const double width = context->width;
  double largest = 0;
  for (int c = 0; c < system->channels; c++) {
    const double *norm = system->norm + (size_t)c * system->rows;
    double *weight = system->history->weight + (size_t)c * system->rows;
    for (int32_t i = 0; i < system->rows; i++) system->row_weight[i] = 1 / (width * sqrt(norm[i]));
    const Dropping dropping = {.threshold = LEAST_TERM / width,
                               .most_flops = SHARE_OF_EXACT_WORK * system->exact_work / system->channels};
    IncompleteSummary summary;
    IncompleteInverse inverse = {0};
    PetscCall(BlockSystemFactor(system, c, (ShiftedMatrix){.a = 1, .b = -mu - I * height}, dropping, dropping.threshold,
                                &summary));
    if (summary.status) {
      BlockSystemGiveUp(system, summary.status);
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    PetscCall(BlockSystemInvert(system, 10 * dropping.threshold, &inverse));
    for (int32_t i = 0; i < system->rows; i++) {
      const double of_row = norm[i] * fabs(cimag(system->diagonal[i]));
      largest = fmax(largest, of_row);
      weight[i] = fmax(ColumnNorm(system, i, height), 1 / ((FARTHEST_LEVEL * width + height) * sqrt(norm[i])));
    }
  }
  PetscCallMPI(MPI_Allreduce(&largest, &response->largest, 1, MPI_DOUBLE, MPI_MAX, context->mail.comm));
  response->distance = fmin(sqrt(height * sqrt(context->spectrum.overlap.inverse_diagonal) / response->largest), width);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights are stored by the caller's rows, which do not depend on the number of ranks. */
static PetscErrorCode MoveWeights(BlockSystem *system, CheckpointKey key, bool is_saving, uint64_t *split, double *home)
{
  PetscFunctionBeginUser;
  LinearContext *context = system->context;
  const Pencil *local = context->problem->local;
  const BlockHistory *history = system->history;
  Journal *journal = context->problem->journal;
  if (is_saving) PetscCall(RelocationReturnRows(&history->relocation, &context->mail, local, history->weight, home));
  for (int c = 0; c < local->channels; c++) {
    double *values = home + (size_t)c * local->rows;
    key.index = 1 + c;
    PetscCall(is_saving ? RecordSaveArray(journal, &key, values, local->rows, split)
                        : RecordLoadArray(journal, &key, *split, values, local->rows));
  }
  if (!is_saving) PetscCall(RelocationSendRows(&history->relocation, &context->mail, local, home, history->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockMeasureResponse(BlockSystem *system, double beta, double mu, BlockResponse *response)
{
  PetscFunctionBeginUser;
  LinearContext *context = system->context;
  const Pencil *local = context->problem->local;
  Journal *journal = context->problem->journal;
  const double height = isfinite(beta) ? M_PI / beta : COLD_HEIGHT * context->width;
  const CheckpointKey key = {STEP_BLOCK_RESPONSE, 0, {mu, height}};
  StoredResponse stored = {0};
  bool is_stored;
  if (!system->history->weight)
    PetscCall(PetscCalloc1((size_t)system->rows * local->channels + 1, &system->history->weight));
  PetscCall(RecordLoad(journal, &key, &stored, sizeof stored, &is_stored));
  if (!is_stored) PetscCall(JournalProgress(journal, "looking for levels near mu", 0, 1));
  if (!is_stored) PetscCall(Measure(system, mu, height, &stored.response));
  *response = stored.response;
  if (context->why_exact) PetscCall(PetscFree(system->history->weight));
  if (context->why_exact || !JournalIsKept(journal)) PetscFunctionReturn(PETSC_SUCCESS);
  double *home;
  PetscCall(PetscMalloc1((size_t)local->rows * local->channels + 1, &home));
  const PetscErrorCode code = MoveWeights(system, key, !is_stored, &stored.split, home);
  PetscCall(PetscFree(home));
  PetscCall(code);
  if (!is_stored) PetscCall(RecordSave(journal, &key, &stored, sizeof stored));
  PetscFunctionReturn(PETSC_SUCCESS);
}
