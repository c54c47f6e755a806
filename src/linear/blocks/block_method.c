#include "linear/blocks/block_method.h"

#include "linear/blocks/prediction.h"
#include "linear/blocks/proved_bounds.h"
#include "linear/blocks/proved_gap.h"
#include "linear/blocks/refinement.h"
#include "linear/blocks/response.h"

#include <float.h>

static const double USEFUL_GAP = 12;                            /* in kT: a narrower one saves no poles */
static const double LEAST_GAP = 1e-6;                           /* of the spectrum's width */
static const double GAP_OF_RESPONSE = 0.6, GAP_OF_EDGES = 0.75; /* the shares of these estimates that are tried */
static const double FIRST_STRIDE = 0.1;                         /* of the spectrum's width */
static const double SHARE_FOR_COOLING = 0.2;                    /* of the exact solver's work */
static const double LIKELY_THRESHOLD = 0.35;                    /* in tolerances: where liquid water passes */
static const double RUNS_OF_A_SEARCH = 3;                       /* when levels pin mu, for each of the exact solver's */
static const double WIDE_GAP = 0.05;                            /* of the spectrum's width */

/* Of the poles' error by the inverse overlap, in a worst case that is rare. */
static const double FREE_MAGNIFICATION = 2;

typedef struct {
  BlockSystem system;
  Refinement refinement;
  Conditions conditions;
  bool is_first_run;
  ProvedGap gap;
  BlockResponse response;
  double response_mu; /* NAN until it is measured in this solve */
  double gap_used;
} BlockMethod;

static PetscErrorCode Create(LinearContext *context, void **state)
{
  PetscFunctionBeginUser;
  BlockMethod *method;
  PetscCall(PetscNew(&method));
  *state = method;
  method->refinement.system = &method->system;
  method->response_mu = NAN;
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BlockSystemCreate(context, &method->system));
  PetscCall(BlockProveBounds(&method->system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *state)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  PetscCall(RefinementDestroy(&method->refinement));
  PetscCall(BlockSystemDestroy(&method->system));
  PetscCall(PetscFree(method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasStopped(const BlockMethod *method)
{
  return !method->system.context || method->system.context->why_exact;
}

static double GapAt(const BlockMethod *method, double mu)
{
  return fmax(fmin(mu - method->gap.lower, method->gap.upper - mu), 0);
}

static double NarrowestGap(const LinearContext *context)
{
  const Settings *settings = context->problem->settings;
  return fmax(LEAST_GAP * context->width, SettingsNeedGap(settings) ? 0 : USEFUL_GAP / settings->beta);
}

/* Whether it is given, or lies in a gap across which the count does not change. */
static bool IsMuSettled(const BlockMethod *method, double mu)
{
  const Settings *settings = method->system.context->problem->settings;
  return !isnan(settings->mu) || GapAt(method, mu) * settings->beta > -log(DBL_EPSILON);
}

/* In a self-consistent loop the last gap mostly holds, and so do the weights. */
static PetscErrorCode TryLastGap(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  BlockHistory *history = method->system.history;
  if (history->gap > 0 && history->weight)
    PetscCall(BlockProveGap(&method->system, mu, history->gap, 0.7 * history->gap, &method->gap));
  history->gap = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(void *state, const Conditions *conditions)
{
  BlockMethod *method = state;
  method->conditions = *conditions;
  method->is_first_run = true;
  return PETSC_SUCCESS;
}

/* Finds the weights and the gap, unless those of a mu nearby still serve. */
static PetscErrorCode Survey(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  BlockSystem *system = &method->system;
  LinearContext *context = system->context;
  const Settings *settings = context->problem->settings;
  const double narrowest = NarrowestGap(context);
  PetscCall(TryLastGap(method, mu));
  const bool has_gap = GapAt(method, mu) >= fmax(narrowest, (method->gap.upper - method->gap.lower) / 4);
  const bool is_near = fabs(mu - method->response_mu) <= fmax(1 / settings->beta, GapAt(method, mu) / 2);
  if (is_near || (has_gap && IsMuSettled(method, mu) && system->history->weight)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BlockMeasureResponse(system, settings->beta, mu, &method->response));
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  method->response_mu = mu;
  if (!has_gap)
    PetscCall(BlockProveGap(system, mu, GAP_OF_RESPONSE * method->response.distance, narrowest, &method->gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(void *state, GapSearch search, double *mu, double *gap)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  const LinearContext *context = method->system.context;
  const Settings *settings = context->problem->settings;
  const double levels = settings->electrons / settings->spin, narrowest = NarrowestGap(context);
  if (search.is_guess) {
    PetscCall(Survey(method, *mu));
  } else {
    const double stride = search.stride;
    EnergyRange edges = {*mu, *mu};
    PetscCall(BlockFindEdges(&method->system, levels, *mu, stride > 0 ? stride : FIRST_STRIDE * context->width,
                             fmax(1 / settings->beta, LEAST_GAP * context->width), stride == 0, &edges));
    *mu = (edges.lower + edges.upper) / 2;
    PetscCall(BlockProveGap(&method->system, *mu, GAP_OF_EDGES * (edges.upper - *mu), narrowest, &method->gap));
  }
  *gap = IsSameCount(method->gap.below, levels) ? GapAt(method, *mu) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the passes' request, for poles under these settings. */
static PetscErrorCode ChoosePoles(BlockMethod *method, const Settings *settings, double mu, bool with_rows)
{
  PetscFunctionBeginUser;
  LinearContext *context = method->system.context;
  PoleRequest request = PoleChoiceRequest(settings, &context->spectrum, false, mu, method->gap_used);
  /* No filter holds off the high levels here, so nothing is set aside for one. Totals alone do not feel the overlap. */
  request.tolerance = settings->tolerance;
  request.decaying = with_rows && context->problem->local->s;
  Fault fault = {0};
  PassRequest *pass = &method->refinement.request;
  *pass = (PassRequest){.beta = settings->beta, .mu = mu, .with_rows = with_rows};
  Tally *tally = context->problem->journal->tally;
  PetscCall(TallyBegin(tally, FP_PHASE_POLES));
  FaultCatch(context->mail.comm, &fault,
             PoleCacheGet(&context->pole_cache, context->mail.comm, &request, ENTROPY_WITH_LOGS, &pass->poles));
  PetscCall(TallyEnd(tally, FP_PHASE_POLES, PETSC_SUCCESS));
  if (fault.code) context->why_exact = "no poles reach their share of the tolerance";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseFinalPoles(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  LinearContext *context = method->system.context;
  Settings settings = *context->problem->settings;
  settings.tolerance =
      method->conditions.pole_tolerance / fmax(context->spectrum.overlap.inverse_diagonal / FREE_MAGNIFICATION, 1);
  method->gap_used = GapAt(method, mu);
  if (method->gap_used == 0 && SettingsNeedGap(&settings))
    context->why_exact = "no gap at mu could be shown with incomplete factors";
  else
    PetscCall(ChoosePoles(method, &settings, mu, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseHotPoles(BlockMethod *method, double mu)
{
  Settings settings = *method->system.context->problem->settings;
  settings.beta = method->conditions.beta;
  settings.tolerance = method->conditions.pole_tolerance;
  settings.family = FP_POLES_AUTO;
  settings.pole_count = 0;
  method->gap_used = 0;
  return ChoosePoles(method, &settings, mu, false);
}

/* What the poles leave of the tolerance is the truncation's. If a search for mu asks for less than that, it is for the
 * count alone, which converges much faster than the entries. */
static PetscErrorCode SetUpFinal(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  Refinement *refinement = &method->refinement;
  PetscCall(Survey(method, mu));
  if (!HasStopped(method)) PetscCall(ChooseFinalPoles(method, mu));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  const Conditions *conditions = &method->conditions;
  const double pole_error = refinement->request.poles->occupation.error;
  const LinearProblem *problem = method->system.context->problem;
  const Settings *settings = problem->settings;
  if (pole_error > conditions->pole_tolerance) /* their number is fixed, and theirs is the error to match */
    refinement->tolerance = fmax(conditions->truncation_tolerance, pole_error);
  else
    refinement->tolerance = settings->tolerance - pole_error;
  refinement->count_tolerance =
      isnan(settings->mu) ? LinearCapacity(problem) * fmax(conditions->pole_tolerance, pole_error) : INFINITY;
  refinement->most_work = method->system.exact_work / (IsMuSettled(method, mu) ? 1 : RUNS_OF_A_SEARCH);
  refinement->is_regular = method->gap_used >= WIDE_GAP * method->system.context->width;
  if (method->is_first_run) refinement->likely_threshold = LIKELY_THRESHOLD * refinement->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hot system needs no weights, and its count is second order in what is left out. */
static PetscErrorCode RunHot(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  BlockSystem *system = &method->system;
  if (system->work > SHARE_FOR_COOLING * system->exact_work) BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
  if (!HasStopped(method)) PetscCall(ChooseHotPoles(method, mu));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  const PassLimits limits = {.threshold = method->conditions.truncation_tolerance,
                             .last_threshold = method->conditions.truncation_tolerance,
                             .most_rounding = INFINITY,
                             .most_flops = SHARE_FOR_COOLING * system->exact_work / (12 * system->channels)};
  PetscCall(PassRun(system, &method->refinement.request, &limits, &method->refinement.fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void *state, double mu)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!method->conditions.with_rows) PetscFunctionReturn(RunHot(method, mu));
  PetscCall(SetUpFinal(method, mu));
  if (!HasStopped(method)) PetscCall(RefinementRun(&method->refinement, method->is_first_run));
  method->is_first_run = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Verify(void *state)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  if (!HasStopped(method)) PetscCall(RefinementVerify(&method->refinement));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  Matrices *results = method->system.context->matrices, spare = *results;
  *results = method->refinement.fine.matrices;
  method->refinement.fine.matrices = spare;
  method->system.history->gap = method->gap_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static LinearTotals Totals(const void *state)
{
  const BlockMethod *method = state;
  const LinearContext *context = method->system.context;
  const Refinement *refinement = &method->refinement;
  const PassTotals *pass = &refinement->fine.totals;
  const PoleChoice *poles = refinement->request.poles;
  return (LinearTotals){.electrons = pass->electrons,
                        .entropy = pass->entropy,
                        .count_doubt = refinement->checked_count_change,
                        .entropy_doubt = poles->entropy.error * LinearCapacity(context->problem) +
                                         refinement->checked_entropy_change,
                        .largest_response = method->response.largest,
                        .pole_error = poles->occupation.error,
                        .truncation_error = refinement->error,
                        .rounding_error = pass->rounding_error,
                        .entropy_error = poles->entropy.error,
                        .gap = method->gap_used,
                        .lower = context->spectrum.lower,
                        .upper = context->spectrum.upper,
                        .poles = poles->expansion.count,
                        .family = (FPPoleFamily)poles->expansion.family,
                        .fell_back = poles->expansion.fell_back,
                        .backend = FP_BACKEND_SELINV};
}

static void Describe(const void *state, FPReport *report)
{
  const BlockMethod *method = state;
  const Pass *pass = &method->refinement.fine;
  report->groups = 1;
  report->parts = method->system.history->blocking.all_blocks;
  report->drop_threshold = pass->threshold;
  report->kept_blocks = pass->totals.blocks / (double)report->parts;
}

static PetscErrorCode Predict(void *state, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  PetscCall(SetUpFinal(method, method->conditions.mu));
  if (!HasStopped(method)) PetscCall(BlockPredict(&method->refinement, ranks, prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const LinearMethod linear_blocks = {.pole_share = 0.4,
                                    .rough_pole_tolerance = 5e-5,
                                    .create = Create,
                                    .destroy = Destroy,
                                    .locate = Locate,
                                    .prepare = Prepare,
                                    .run = Run,
                                    .verify = Verify,
                                    .totals = Totals,
                                    .describe = Describe,
                                    .predict = Predict};
