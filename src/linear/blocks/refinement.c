/* If a step leaves the share q of the error, the finer pass is off by q / (1 - q) times the change. Materials show 0.1
 * to 0.3. The estimate takes the larger of 1/3 and a margin over the ratio of the last two changes. It is
 * never less than the threshold, since two passes also agree if no term lies between their thresholds. */
#include "linear/blocks/refinement.h"

#include "linear/base/row_difference.h"

#include <float.h>
#include <math.h>

static const double STEP = 10;
static const double ROUGHEST = 5e-4, FINEST = 1e-17;
static const double LEAST_CONTRACTION = 1.0 / 3, CONTRACTION_MARGIN = 1.15, TYPICAL_CONTRACTION = 0.15;
static const double MOST_UNDERSTATEMENT = 1.7; /* of the weights; its square is well below STEP */
static const double NEGLIGIBLE_CHANGE = 0.02;  /* in tolerances: this small, it need not shrink */
static const double NEGLIGIBLE_MOVE = 0.03;    /* of mu, in kT: a check still holds */
static const double FACTOR_SHARE_OF_A_PASS = 0.25;
static const double SHARE_OF_A_COUNT = 0.5; /* of its tolerance, for rounding */

static double ThresholdAt(const Refinement *refinement, int depth)
{
  return refinement->likely_threshold * pow(STEP, -depth);
}

static int DepthOf(const Refinement *refinement, double threshold)
{
  return (int)lround(log(ThresholdAt(refinement, 0) / threshold) / log(STEP));
}

static int RoughestDepth(const Refinement *refinement)
{
  return (int)fmin(ceil(log(ThresholdAt(refinement, 0) / ROUGHEST) / log(STEP)), -2);
}

static PetscErrorCode RunAt(Refinement *refinement, int depth, Pass *pass)
{
  PetscFunctionBeginUser;
  const BlockSystem *system = refinement->system;
  const PassRequest *request = &refinement->request;

  /* The pole nearest to the levels costs a few times the mean. A rough pass must leave room for those after it. */
  const double most_flops = 3 * FACTOR_SHARE_OF_A_PASS * refinement->most_work * pow(2, fmin(depth, 0)) /
                            fmax(request->poles->occupation.count * system->channels, 1);
  const double of_count = SHARE_OF_A_COUNT * refinement->count_tolerance / LinearCapacity(system->context->problem);
  const PassLimits limits = {ThresholdAt(refinement, depth), refinement->likely_threshold, of_count, most_flops};
  PetscCall(PassRun(refinement->system, request, &limits, pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunFiner(Refinement *refinement)
{
  PetscFunctionBeginUser;
  const Pass spare = refinement->coarse;
  refinement->coarse = refinement->fine;
  refinement->fine = spare;
  PetscCall(RunAt(refinement, DepthOf(refinement, refinement->coarse.threshold) + 1, &refinement->fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest change of an entry or of the density, for one electron a level, or that of the count or the entropy on
 * the same scale. */
static PetscErrorCode MeasureChange(Refinement *refinement, double *change)
{
  PetscFunctionBeginUser;
  const LinearContext *context = refinement->system->context;
  const Pencil *local = context->problem->local;
  const Matrices *fine = &refinement->fine.matrices, *coarse = &refinement->coarse.matrices;
  const double energy = fmax(fabs(context->spectrum.lower), fabs(context->spectrum.upper));
  *change = 0;
  for (int c = 0; c < local->channels; c++) {
    for (int32_t i = 0; i < local->rows; i++) {
      const int64_t start = PencilChannelStart(local, c) + local->row_start[i] * local->width;
      *change = fmax(*change, RowDifference(local, c, i, fine->density + start, coarse->density + start, true));
      if (fine->energy)
        *change =
            fmax(*change, RowDifference(local, c, i, fine->energy + start, coarse->energy + start, false) / energy);
    }
  }
  const double in_count = fabs(refinement->fine.totals.electrons - refinement->coarse.totals.electrons);
  *change =
      fmax(*change / context->problem->settings->spin, in_count * refinement->tolerance / refinement->count_tolerance);
  const double in_entropy = fabs(refinement->fine.totals.entropy - refinement->coarse.totals.entropy);
  *change = fmax(*change, in_entropy / (ENTROPY_ALLOWANCE * LinearCapacity(context->problem)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, change, 1, MPI_DOUBLE, MPI_MAX, context->mail.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The range of the factor grows by the same length with each step. In a solid its size goes as the cube of that, and
 * the work as the sixth power; a chain has lower powers, but then also starts from a ratio near 1. */
static double Extrapolate(double coarse, double fine, double power, int steps)
{
  const double before = pow(coarse, 1 / power), now = pow(fmax(fine, coarse), 1 / power);
  return pow(now + steps * (now - before), power);
}

static int StepsToGo(const Refinement *refinement, double change)
{
  const double excess = change * LEAST_CONTRACTION / (1 - LEAST_CONTRACTION) / refinement->tolerance;
  return (int)fmin(fmax(ceil(log(excess) / -log(TYPICAL_CONTRACTION)), 1), 20);
}

static double WorkToGo(const Refinement *refinement, int steps)
{
  double work = 0;
  for (int step = 1; step <= steps; step++)
    work += Extrapolate(refinement->coarse.totals.work, refinement->fine.totals.work, 6, step);
  return work;
}

/* `last_change` is that of the step before, or 0 if it is not known. */
static double EstimateError(Refinement *refinement, double change, double last_change)
{
  BlockHistory *history = refinement->system->history;
  const PassTotals *totals = &refinement->fine.totals;
  const bool is_negligible = change <= fmax(NEGLIGIBLE_CHANGE * refinement->tolerance, totals->rounding_error);
  if (last_change > 0) history->contraction = is_negligible ? LEAST_CONTRACTION / 2 : change / last_change;
  if (totals->understatement > MOST_UNDERSTATEMENT) return INFINITY;
  if (is_negligible) return change;
  const double contraction = fmax(CONTRACTION_MARGIN * history->contraction, LEAST_CONTRACTION);
  return history->contraction > 0 && contraction < 1 ? change * contraction / (1 - contraction) : INFINITY;
}

/* There is a fine pass, and a coarse one at the same mu. */
static PetscErrorCode Converge(Refinement *refinement)
{
  PetscFunctionBeginUser;
  BlockSystem *system = refinement->system;
  LinearContext *context = system->context;
  int stalls = 0;
  for (double change, last_change = 0; !context->why_exact; last_change = change) {
    const int depth = DepthOf(refinement, refinement->fine.threshold);
    TallyCall(context->problem->journal->tally, FP_PHASE_SUM, MeasureChange(refinement, &change));
    refinement->error = fmax(EstimateError(refinement, change, last_change), refinement->fine.threshold);
    const bool is_noisy = refinement->fine.totals.rounding_error > refinement->tolerance;
    stalls += depth >= 0 && last_change > 0 && change > last_change;
    if (refinement->error <= refinement->tolerance && !is_noisy) {
      system->history->depth = depth;
      refinement->checked_mu = refinement->fine.mu;
      refinement->checked_count_change = fabs(refinement->fine.totals.electrons - refinement->coarse.totals.electrons);
      refinement->checked_entropy_change = fabs(refinement->fine.totals.entropy - refinement->coarse.totals.entropy);
      break;
    }
    if (ThresholdAt(refinement, depth + 1) < FINEST || is_noisy || stalls == 2)
      context->why_exact = "rounding errors in the incomplete factor exceed the tolerance";
    else if (WorkToGo(refinement, StepsToGo(refinement, change)) > refinement->most_work)
      BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
    else
      PetscCall(RunFiner(refinement));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementRun(Refinement *refinement, bool is_first)
{
  PetscFunctionBeginUser;
  const BlockSystem *system = refinement->system;
  BlockHistory *history = system->history;
  if (refinement->is_regular && history->contraction == 0) history->contraction = TYPICAL_CONTRACTION;
  if (!is_first) {
    PetscCall(RunAt(refinement, history->depth, &refinement->fine));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(
      RunAt(refinement, history->contraction > 0 ? history->depth - 1 : RoughestDepth(refinement), &refinement->fine));
  if (!system->context->why_exact) PetscCall(RunFiner(refinement));
  PetscCall(Converge(refinement));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementVerify(Refinement *refinement)
{
  PetscFunctionBeginUser;
  const Pass *fine = &refinement->fine;
  if (fine->totals.understatement <= MOST_UNDERSTATEMENT &&
      fabs(fine->mu - refinement->checked_mu) <= NEGLIGIBLE_MOVE / refinement->request.beta)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunAt(refinement, DepthOf(refinement, fine->threshold) - 1, &refinement->coarse));
  PetscCall(Converge(refinement));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementPredict(Refinement *refinement, PassForecast *predicted)
{
  PetscFunctionBeginUser;
  BlockSystem *system = refinement->system;
  const int first = RoughestDepth(refinement);
  double change;
  PetscCall(RunAt(refinement, first, &refinement->fine));
  if (!system->context->why_exact) PetscCall(RunFiner(refinement));
  if (system->context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureChange(refinement, &change));
  const PassTotals *coarse = &refinement->coarse.totals, *fine = &refinement->fine.totals;
  const int steps = StepsToGo(refinement, change);
  if (WorkToGo(refinement, steps) > refinement->most_work) BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
  const double single_rounding = fine->rounding_error * FLT_EPSILON / DBL_EPSILON;
  *predicted = (PassForecast){.work = system->work + WorkToGo(refinement, steps),
                              .blocks = Extrapolate(coarse->blocks, fine->blocks, 3, steps),
                              .is_single = !system->has_used_double &&
                                           single_rounding <= ThresholdAt(refinement, first + 1 + steps)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementDestroy(Refinement *refinement)
{
  PetscFunctionBeginUser;
  PetscCall(MatricesDestroy(&refinement->fine.matrices));
  PetscCall(MatricesDestroy(&refinement->coarse.matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}
