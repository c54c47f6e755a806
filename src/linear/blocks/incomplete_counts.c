#include "linear/blocks/incomplete_counts.h"

#include "linear/blocks/saved_steps.h"

#include <float.h>
#include <math.h>

static const double SHARE_OF_EXACT_WORK = 0.03;
static const double OVER_THE_COSTLIEST = 10, LEAST_FLOPS_OF_AN_ENTRY = 1000; /* beyond these, the shift is in a band */
static const double AIM = 0.35, HOPELESS_EXCESS = 30;                        /* backward errors, over the slack */
enum { MOST_ATTEMPTS = 3 };

static PetscErrorCode CountChannel(BlockSystem *system, int channel, const CountRequest *request, double *negative)
{
  PetscFunctionBeginUser;
  double threshold = system->history->count_threshold, most_rounding = SLACK_FOR_ROUNDING * request->slack;
  for (int32_t i = 0; i < system->rows; i++)
    system->row_weight[i] = 1 / sqrt(system->norm[(size_t)channel * system->rows + i]);
  *negative = NAN;
  for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    Dropping dropping = {.threshold = threshold * request->slack,
                         .most_flops = SHARE_OF_EXACT_WORK * system->exact_work / system->channels,
                         .most_error = request->must_be_empty ? 0 : HOPELESS_EXCESS * request->slack,
                         .signs = request->must_be_empty ? SIGNS_POSITIVE : SIGNS_COUNTED};
    if (!request->must_be_empty)
      dropping.most_flops = fmin(dropping.most_flops, fmax(OVER_THE_COSTLIEST * system->costliest_factor,
                                                           LEAST_FLOPS_OF_AN_ENTRY * system->entries *
                                                               system->context->problem->local->width));
    IncompleteSummary summary;
    const ShiftedMatrix matrix = {.a = request->a, .b = request->b, .c = request->lift};
    PetscCall(BlockSystemFactor(system, channel, matrix, dropping, most_rounding, &summary));
    if (summary.status == INCOMPLETE_BAD_PIVOT && request->must_be_empty) *negative = 1;
    if (summary.status) break;
    const double excess = summary.backward_error / request->slack;
    if (!request->is_certain || excess <= 1) *negative = summary.negative;
    if (!request->is_certain || excess > HOPELESS_EXCESS) break;
    if (FLT_EPSILON * summary.growth > most_rounding) most_rounding = 0;
    threshold *= fmin(pow(AIM / excess, 1.2), 2);
    if (excess <= 1) system->history->count_threshold = threshold;
    if (excess <= 1) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockCount(BlockSystem *system, CountRequest request, double *negative)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = system->context->problem;
  const CheckpointKey key = {
      STEP_BLOCK_COUNT, problem->insist, {request.a, request.b, request.lift, request.slack, request.is_certain}};
  bool is_stored;
  PetscCall(RecordLoad(problem->journal, &key, negative, sizeof *negative, &is_stored));
  if (is_stored) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JournalProgress(problem->journal, "counting levels", 0, 1));
  *negative = 0;
  for (int c = 0; c < problem->local->channels && !isnan(*negative) && !(request.must_be_empty && *negative > 0); c++) {
    double of_channel;
    PetscCall(CountChannel(system, c, &request, &of_channel));
    *negative += problem->local->weight[c] * of_channel;
  }
  PetscCall(RecordSave(problem->journal, &key, negative, sizeof *negative));
  PetscFunctionReturn(PETSC_SUCCESS);
}
