/* The linear-scaling solve. Without counts of levels, mu is found by cooling: a hot system is local whatever its
 * spectrum, and each stage's mu is within a few kT of the next one's. */
#include "linear/linear.h"

#include "exact/search/concentration.h"
#include "linear/overlap.h"
#include "linear/predict.h"

#include <math.h>

/* Neighbouring patches differ by up to twice the poles' error even when nothing is truncated. */
static const double POLE_SHARE = 0.125;

static const double FIRST_BETA = 8; /* over the width of the spectrum */
static const double COOLING = 3;
static const double ROUGH_POLES = 1e-6, ROUGH_TRUNCATION = 1e-3, ROUGH_COUNT = 2e-4;
static const double FROZEN_ENTROPY = 1e-3; /* per electron of capacity: below it, cooling no longer moves mu */
enum { MOST_SWEEPS = 50 };

static double Capacity(const LinearProblem *problem)
{
  return problem->settings->spin * PencilLevels(problem->local);
}

/* How far the count is from a whole number of levels. With unequal weights any count may be one. */
static double FractionalElectrons(const LinearProblem *problem)
{
  const Pencil *local = problem->local;
  for (int c = 1; c < local->channels; c++)
    if (local->weight[c] != local->weight[0]) return 0;
  const double fraction = fabs(remainder(problem->settings->electrons, problem->settings->spin * local->weight[0]));
  return fraction > problem->settings->tolerance ? fraction : 0;
}

static Conditions AtTolerance(const Settings *settings, double mu, double tolerance)
{
  return (Conditions){settings->beta, mu, POLE_SHARE * tolerance, (1 - POLE_SHARE) * tolerance, 0};
}

/* A count must be good to a small part of one level, or of the fraction asked for. Else a defect's level could be left
 * empty, and the error would pass as a tolerable one on every site. */
static Conditions FinalConditions(const LinearProblem *problem, double mu)
{
  const Settings *settings = problem->settings;
  if (isnan(settings->electrons)) return AtTolerance(settings, mu, settings->tolerance);
  const double fraction = FractionalElectrons(problem), resolved = fraction > 0 ? fraction : settings->spin;
  return AtTolerance(settings, mu, fmin(settings->tolerance, fmax(resolved / Capacity(problem) / 2, FINEST_TOLERANCE)));
}

static double AcceptedExcess(const Sweep *sweep, const PatchSummary *totals)
{
  const double capacity = Capacity(sweep->context->problem);
  if (!sweep->with_rows) return fmax(0.05 * totals->entropy, capacity * ROUGH_COUNT);
  return capacity * fmax(2 * sweep->conditions.pole_tolerance, totals->pole_error);
}

/* Zero if the count is as good as this stage can tell. */
static double Excess(const Sweep *sweep)
{
  const PatchSummary totals = SweepTotals(sweep);
  const double excess = totals.electrons - sweep->context->problem->settings->electrons;
  return fabs(excess) <= AcceptedExcess(sweep, &totals) ? 0 : excess;
}

/* The error of the count goes to the levels at mu, if there are any, and through them to the rows with the largest
 * response. */
static double FillingError(const Sweep *sweep)
{
  const PatchSummary totals = SweepTotals(sweep);
  const Settings *settings = sweep->context->problem->settings;
  if (isnan(settings->electrons)) return 0;
  const NearMuWeight near_mu = {totals.largest_response / settings->beta, totals.response / settings->beta};
  const double capacity = Capacity(sweep->context->problem), spin = settings->spin;
  return fmin(AcceptedExcess(sweep, &totals), totals.entropy) / capacity *
         Concentration(near_mu, capacity / spin, totals.entropy / spin);
}

/* The secant method, kept within a bracket or a stride that doubles. It starts from the sweep that has been run, with
 * Sommerfeld's slope dN/dmu = 3 beta S / pi^2. */
static PetscErrorCode FindCount(Sweep *sweep, double stride)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  double low = -INFINITY, high = INFINITY, last_mu = NAN, last_excess = NAN;
  for (int sweeps = 0; !context->why_exact; sweeps++) {
    if (sweep->with_rows && Excess(sweep) == 0) {
      PetscCall(SweepVerify(sweep));
      low = -INFINITY, high = INFINITY; /* other radii count a little differently */
    }
    const double mu = sweep->conditions.mu, excess = Excess(sweep);
    if (excess == 0 || context->why_exact) break;
    if (sweeps == MOST_SWEEPS) context->why_exact = "no mu gave the parts this number of electrons";
    if (excess < 0)
      low = mu;
    else
      high = mu;
    const double slope = sweeps ? (excess - last_excess) / (mu - last_mu)
                                : 3 * sweep->conditions.beta * SweepTotals(sweep).entropy / (M_PI * M_PI);
    double next = mu - excess / slope;
    const bool stalled = sweeps % 3 == 2 && fabs(excess) > 0.5 * fabs(last_excess);
    if (!(next > low && next < high && fabs(next - mu) < stride) || stalled) {
      next = isfinite(high - low) ? (low + high) / 2 : mu - copysign(stride, excess);
      stride *= 2;
    }
    last_mu = mu, last_excess = excess;
    PetscCall(SweepRun(sweep, next));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cool(Sweep *sweep, const Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const Settings *settings = problem->settings;
  const double width = context->width, filling = settings->electrons / Capacity(problem);
  const bool all_or_none = filling <= 0 || filling >= 1;
  const double outside = all_or_none ? fmax(width, log(10 / settings->tolerance) / settings->beta) : 0;
  double mu = spectrum->lower - outside + filling * (width + 2 * outside), kT = width / FIRST_BETA;

  while (!all_or_none && kT * settings->beta > 1.2) {
    PetscCall(SweepPrepare(sweep, (Conditions){1 / kT, mu, ROUGH_POLES, ROUGH_TRUNCATION, 0}, false));
    PetscCall(SweepRun(sweep, mu));
    PetscCall(FindCount(sweep, 3 * kT));
    if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
    mu = sweep->conditions.mu;
    if (SweepTotals(sweep).entropy <= FROZEN_ENTROPY * Capacity(problem)) break;
    kT /= COOLING;
  }
  PetscCall(SweepPrepare(sweep, FinalConditions(problem, mu), true));
  PetscCall(SweepRun(sweep, mu));
  PetscCall(FindCount(sweep, fmax(kT, 3 / settings->beta)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When localised levels pin mu, the count has to be that much better. */
static PetscErrorCode Tighten(Sweep *sweep)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const Settings *settings = context->problem->settings;
  while (!context->why_exact && !settings->pole_count &&
         FillingError(sweep) > FILLING_ALLOWANCE * settings->tolerance) {
    const double mu = sweep->conditions.mu, factor = exp2(ceil(log2(FillingError(sweep) / settings->tolerance)));
    const double tolerance = sweep->conditions.pole_tolerance / POLE_SHARE / factor;
    if (tolerance < FINEST_TOLERANCE) context->why_exact = "localised levels pin mu more finely than parts can count";
    PetscCall(SweepPrepare(sweep, AtTolerance(settings, mu, tolerance), true));
    PetscCall(SweepRun(sweep, mu));
    PetscCall(FindCount(sweep, 3 / settings->beta));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(LinearContext *context, Spectrum *spectrum)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = context->problem;
  PetscCall(MailCreate(problem->journal->comm, problem->local, &context->mail));
  PetscCall(SpectrumEstimate(problem->journal->comm, problem->local, spectrum));
  context->width = spectrum->upper - spectrum->lower;
  if (isnan(problem->settings->mu) && isinf(problem->settings->beta) && FractionalElectrons(problem) > 0)
    context->why_exact = "a level would be partly filled";
  if (!spectrum->certain) PetscCall(OverlapCheckWhole(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Sweep *sweep)
{
  PetscFunctionBeginUser;
  PetscCall(SweepDestroy(sweep));
  PetscCall(MailDestroy(&sweep->context->mail));
  PoleCacheDestroy(&sweep->context->pole_cache);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Sweep *sweep)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const Settings *settings = problem->settings;
  const bool mu_is_given = !isnan(settings->mu);
  const double mu = mu_is_given ? settings->mu : problem->guess;
  Spectrum spectrum;
  PetscCall(Begin(context, &spectrum));
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  if (!isnan(mu)) {
    PetscCall(SweepPrepare(sweep, FinalConditions(problem, mu), true));
    PetscCall(SweepRun(sweep, mu));
  }
  if (mu_is_given) {
    PetscCall(SweepVerify(sweep));
  } else if (!isnan(mu) && !context->why_exact && fabs(Excess(sweep)) <= SweepTotals(sweep).entropy) {
    PetscCall(FindCount(sweep, 3 / settings->beta)); /* the guess is within a few kT, or inside the gap */
  } else {
    context->why_exact = NULL;
    PetscCall(Cool(sweep, &spectrum));
  }
  PetscCall(Tighten(sweep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Report(const Sweep *sweep, FPReport *report)
{
  const PatchSummary totals = SweepTotals(sweep);
  report->linear_scaling = PETSC_TRUE;
  report->groups = sweep->context->mail.size;
  report->backend = (FPBackend)totals.backend;
  report->family = (FPPoleFamily)totals.family;
  report->family_fell_back = totals.fell_back > 0 ? PETSC_TRUE : PETSC_FALSE;
  report->poles = (PetscInt)totals.poles;
  report->mu = sweep->conditions.mu;
  report->entropy = totals.entropy;
  report->spectrum_lower = totals.lower;
  report->spectrum_upper = totals.upper;
  report->gap = totals.gap;
  report->truncation_error = sweep->truncation_error;
  report->error_bound = totals.pole_error + sweep->truncation_error;
  report->rounding_error = totals.rounding_error;
  report->filling_error = FillingError(sweep);
  report->entropy_error = totals.entropy_error;
  report->radius = sweep->locality.radius;
  report->parts = PartitionCount(&sweep->partition);
  for (int32_t p = 0; p < sweep->partition.parts; p++)
    report->largest_radius = PetscMax(report->largest_radius, sweep->radius[p]);
}

PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, const char **why_exact)
{
  PetscFunctionBeginUser;
  LinearContext context = {.problem = problem};
  Sweep sweep = {.context = &context, .matrices = matrices};
  const PetscErrorCode code = Solve(&sweep);
  *why_exact = context.why_exact;
  if (!code && !*why_exact)
    Report(&sweep, report);
  else
    PetscCall(MatricesDestroy(matrices));
  PetscCall(End(&sweep));
  PetscFunctionReturn(code);
}

static PetscErrorCode Predict(Sweep *sweep, int ranks, FPPrediction *prediction)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const double mu = isnan(problem->settings->mu) ? problem->guess : problem->settings->mu;
  Spectrum spectrum;
  if (isnan(mu)) context->why_exact = "parts can be predicted only for a known mu, such as a -mu_guess";
  PetscCall(Begin(context, &spectrum));
  PetscCall(SweepPrepare(sweep, FinalConditions(problem, mu), false));
  if (!context->why_exact) PetscCall(SweepPredict(sweep, ranks, prediction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearPredict(const LinearProblem *problem, int ranks, FPPrediction *prediction, const char **why_exact)
{
  PetscFunctionBeginUser;
  LinearContext context = {.problem = problem};
  Sweep sweep = {.context = &context};
  const PetscErrorCode code = Predict(&sweep, ranks, prediction);
  *why_exact = context.why_exact;
  PetscCall(End(&sweep));
  PetscFunctionReturn(code);
}
