#include "linear/blocks/block_method.h"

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
static const double LIKELY_THRESHOLD = 0.2;                     /* in tolerances: where liquid water passes */
static const double RUNS_OF_A_SEARCH = 3;                       /* when levels pin mu, for each of the exact solver's */
static const double WIDE_GAP = 0.05;                            /* of the spectrum's width */
static const double BYTES_OF_A_BLOCK = 64;                      /* beside its values */
static const double FREE_MAGNIFICATION =
    2; /* of the poles' error by the inverse overlap, in a worst case that is rare */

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

static PetscErrorCode Locate(void *state, double stride, double *mu, double *gap)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  const LinearContext *context = method->system.context;
  const Settings *settings = context->problem->settings;
  const double levels = settings->electrons / settings->spin, narrowest = NarrowestGap(context);
  const bool is_guess = method->conditions.beta == 0; /* it is kept if it will do, since edges take many counts */
  if (is_guess) PetscCall(Survey(method, *mu));
  if (!is_guess) {
    EnergyRange edges = {*mu, *mu};
    PetscCall(BlockFindEdges(&method->system, levels, *mu, stride > 0 ? stride : FIRST_STRIDE * context->width,
                             fmax(1 / settings->beta, LEAST_GAP * context->width), stride == 0, &edges));
    *mu = (edges.lower + edges.upper) / 2;
    PetscCall(BlockProveGap(&method->system, *mu, GAP_OF_EDGES * (edges.upper - *mu), narrowest, &method->gap));
  }
  *gap = IsSameCount(method->gap.below, levels) ? GapAt(method, *mu) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChoosePoles(BlockMethod *method, double mu, bool is_final)
{
  PetscFunctionBeginUser;
  LinearContext *context = method->system.context;
  const Settings *settings = context->problem->settings;
  const Spectrum *spectrum = &context->spectrum;
  const double beta = method->conditions.beta, scale = isfinite(beta) ? beta : 1;
  method->gap_used = is_final ? GapAt(method, mu) : 0;
  if (is_final && method->gap_used == 0 && SettingsNeedGap(settings)) {
    context->why_exact = "no gap at mu could be shown with incomplete factors";
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const double magnification = is_final ? fmax(spectrum->overlap.inverse_diagonal / FREE_MAGNIFICATION, 1) : 1;
  const PoleRequest request = {
      .family = is_final ? (PoleFamily)settings->family : POLE_AUTO,
      .domain = {scale * (spectrum->lower - mu), scale * (spectrum->upper - mu), scale * method->gap_used, isinf(beta)},
      .tolerance = method->conditions.pole_tolerance / magnification,
      .count = is_final ? settings->pole_count : 0,
      .decaying = is_final && context->problem->local->s};
  Fault fault = {0};
  PassRequest *pass = &method->refinement.request;
  *pass = (PassRequest){.beta = beta, .mu = mu, .with_rows = method->conditions.with_rows};
  Tally *tally = context->problem->journal->tally;
  PetscCall(TallyBegin(tally, FP_PHASE_POLES));
  FaultCatch(context->mail.comm, &fault,
             PoleCacheGet(&context->pole_cache, context->mail.comm, &request, ENTROPY_WITH_LOGS, &pass->poles));
  PetscCall(TallyEnd(tally, FP_PHASE_POLES, PETSC_SUCCESS));
  if (fault.code) context->why_exact = "no poles reach their share of the tolerance";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the poles leave of the tolerance is the truncation's. If a search for mu asks for less than that, it is for the
 * count alone, which converges much faster than the entries. */
static PetscErrorCode SetUpFinal(BlockMethod *method, double mu)
{
  PetscFunctionBeginUser;
  Refinement *refinement = &method->refinement;
  PetscCall(Survey(method, mu));
  if (!HasStopped(method)) PetscCall(ChoosePoles(method, mu, true));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  method->system.has_weights = true;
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
  PassRequest *request = &method->refinement.request;
  if (system->work > SHARE_FOR_COOLING * system->exact_work) BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
  if (!HasStopped(method)) PetscCall(ChoosePoles(method, mu, false));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  system->has_weights = false;
  request->threshold = request->last_threshold = method->conditions.truncation_tolerance;
  request->most_flops = SHARE_FOR_COOLING * system->exact_work / (12 * system->moved->channels);
  PetscCall(PassRun(system, request, &method->refinement.fine));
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
                        .entropy_doubt = poles->entropy.error * LinearCapacity(context->problem) +
                                         refinement->checked_entropy_change,
                        .response = method->response.total,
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

/* Each rank also keeps the columns of a layer around its region, taken here as a cube. */
static PetscErrorCode Predict(void *state, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  BlockMethod *method = state;
  const BlockSystem *system = &method->system;
  const LinearProblem *problem = system->context->problem;
  const Pencil *local = problem->local;
  PassTotals last;
  PetscCall(SetUpFinal(method, method->conditions.mu));
  if (!HasStopped(method)) PetscCall(RefinementPredict(&method->refinement, &last));
  if (HasStopped(method)) PetscFunctionReturn(PETSC_SUCCESS);
  const PoleChoice *poles = method->refinement.request.poles;
  const double blocks = system->history->blocking.all_blocks, size = local->n / blocks, own = blocks / ranks;
  const double held = fmin(pow(cbrt(own) + cbrt(last.blocks / blocks), 3), blocks) / blocks;
  const double factor = last.blocks * (size * local->width * sizeof(BlockLine) + BYTES_OF_A_BLOCK);
  const double entry = (3 + 3 * problem->settings->energy_density) * local->width * local->channels * sizeof(double);
  const double bytes = factor * held + (entry + sizeof(int32_t)) * system->entries / ranks;
  *prediction = (FPPrediction){.n = local->n,
                               .ranks = ranks,
                               .groups = 1,
                               .ranks_per_pole = ranks,
                               .backend = FP_BACKEND_SELINV,
                               .family = (FPPoleFamily)poles->expansion.family,
                               .poles = poles->expansion.count,
                               .rounds = poles->occupation.count,
                               .error_bound = poles->occupation.error + method->refinement.tolerance,
                               .entries = (PetscInt64)system->entries,
                               .factor_entries = (PetscInt64)(last.blocks * size * size),
                               .flops = last.work,
                               .rank_flops = last.work / ranks,
                               .memory_mb = bytes / 1e6,
                               .available_mb = problem->available / 1e6,
                               .fits = (PetscBool)(bytes <= problem->available),
                               .ranks_per_pole_to_fit = bytes <= problem->available ? ranks : 0,
                               .parts = (PetscInt)blocks};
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
