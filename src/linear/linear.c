#include "linear/linear.h"

#include "linear/blocks/block_method.h"
#include "linear/cooling.h"
#include "linear/patches/patch_method.h"

#include <math.h>

static const double LONG_ROW = 24; /* entries; a cubic lattice with second neighbours has 19 */
static const double ROUNDING_MARGIN = 4;

/* Only the exact solver has the paper's rules with tails and the poles that hold off walls. */
static bool SuitsBlocks(const LinearContext *context)
{
  const Settings *settings = context->problem->settings;
  const Discs *discs = &context->spectrum.discs;
  return discs->mean_row_length >= LONG_ROW && isinf(discs->wall_size) && !settings->format_1_steps &&
         (settings->backend == FP_BACKEND_AUTO || settings->backend == FP_BACKEND_SELINV) &&
         settings->family <= FP_POLES_CONTOUR_ZERO;
}

static PetscErrorCode Begin(LinearRun *run)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  const LinearProblem *problem = context->problem;
  PetscCall(MailCreate(problem->journal->comm, problem->local, &context->mail));
  PetscCall(SpectrumEstimate(problem->journal->comm, problem->local, &context->spectrum));
  context->width = context->spectrum.near_upper - context->spectrum.near_lower;
  run->method = SuitsBlocks(context) ? &linear_blocks : &linear_patches;
  PetscCall(run->method->create(context, &run->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(LinearRun *run, LinearOutcome *outcome)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  *outcome = (LinearOutcome){context->why_exact, context->is_only_slower};
  if (run->state) PetscCall(run->method->destroy(run->state));
  PetscCall(MailDestroy(&context->mail));
  PoleCacheDestroy(&context->pole_cache);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error in the occupations reaches P through the inverse overlap, and the energies through the largest level. The
 * truncation error is measured on the entries themselves, scaled to the norms of their rows. */
static void EstimateErrors(const LinearContext *context, const LinearTotals *totals, FPReport *report)
{
  const Spectrum *spectrum = &context->spectrum;
  const Settings *settings = context->problem->settings;
  const double occupation = totals->pole_error + ROUNDING_MARGIN * totals->rounding_error;
  const double entry = (occupation + report->filling_error) * spectrum->overlap.inverse_norm + totals->truncation_error;
  const double row_energy = fmax(fabs(spectrum->discs.near.lower), fabs(spectrum->discs.near.upper));
  double energy = fmax(row_energy, fmax(fabs(spectrum->near_lower), fabs(spectrum->near_upper)));
  if (isinf(spectrum->discs.wall_size)) energy = fmax(energy, fmax(fabs(totals->lower), fabs(totals->upper)));
  report->density_matrix_error = settings->spin * entry / spectrum->discs.least_norm;
  if (spectrum->clusters) energy = fmax(energy, -totals->lower); /* the levels of negative walls are occupied */
  report->energy_density_matrix_error = settings->energy_density ? report->density_matrix_error * energy : 0;
  const double miscount = isnan(settings->electrons) ? 0 : fabs(totals->electrons - settings->electrons);
  report->energy_error = LinearCapacity(context->problem) * (occupation + totals->truncation_error) * energy +
                         totals->entropy_doubt / settings->beta + miscount * energy;
  report->overlap_condition = spectrum->overlap.condition;
}

static void Report(const LinearRun *run, FPReport *report)
{
  const LinearTotals totals = run->method->totals(run->state);
  report->linear_scaling = PETSC_TRUE;
  report->backend = totals.backend;
  report->family = totals.family;
  report->family_fell_back = totals.fell_back ? PETSC_TRUE : PETSC_FALSE;
  report->poles = totals.poles;
  report->mu = run->conditions.mu;
  report->entropy = totals.entropy;
  report->spectrum_lower = totals.lower;
  report->spectrum_upper = totals.upper;
  report->gap = totals.gap;
  report->truncation_error = totals.truncation_error;
  report->error_bound = totals.pole_error + totals.truncation_error;
  report->rounding_error = totals.rounding_error;
  report->filling_error = LinearFillingError(run);
  report->entropy_error = totals.entropy_error;
  EstimateErrors(run->context, &totals, report);
  run->method->describe(run->state, report);
}

static PetscErrorCode Solve(LinearRun *run)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = run->context->problem;
  const double mu = problem->settings->mu;
  PetscCall(Begin(run));
  PetscCall(isnan(mu) ? LinearRunForElectrons(run, problem->guess) : LinearRunAtMu(run, mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, LinearOutcome *outcome)
{
  PetscFunctionBeginUser;
  LinearContext context = {.problem = problem, .matrices = matrices};
  LinearRun run = {.context = &context};
  const PetscErrorCode code = Solve(&run);
  if (!code && !context.why_exact)
    Report(&run, report);
  else
    PetscCall(MatricesDestroy(matrices));
  PetscCall(End(&run, outcome));
  PetscFunctionReturn(code);
}

static PetscErrorCode Predict(LinearRun *run, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  const LinearProblem *problem = context->problem;
  const double mu = isnan(problem->settings->mu) ? problem->guess : problem->settings->mu;
  if (isnan(mu)) context->why_exact = "it can be predicted only for a known mu, such as a -mu_guess";
  PetscCall(Begin(run));
  Conditions conditions = LinearFinalConditions(run, mu);
  conditions.with_rows = false;
  PetscCall(run->method->prepare(run->state, &conditions));
  if (!context->why_exact) PetscCall(run->method->predict(run->state, ranks, prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearPredict(const LinearProblem *problem, int ranks, FPPrediction *prediction, LinearOutcome *outcome)
{
  PetscFunctionBeginUser;
  LinearContext context = {.problem = problem};
  LinearRun run = {.context = &context};
  const PetscErrorCode code = Predict(&run, ranks, prediction);
  PetscCall(End(&run, outcome));
  PetscFunctionReturn(code);
}

PetscErrorCode LinearForget(BlockHistory **history)
{
  PetscFunctionBeginUser;
  PetscCall(BlockHistoryDestroy(history));
  PetscFunctionReturn(PETSC_SUCCESS);
}
