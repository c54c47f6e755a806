/* The linear-scaling solve. Without counts of levels, mu is found by cooling: a hot system is local whatever its
 * spectrum, and each stage's mu is within a few kT of the next one's. */
#include "solver/linear/sweep.h"

#include <math.h>

/* Neighbouring patches differ by up to twice the poles' error even when nothing is truncated. */
static const double POLE_SHARE = 0.125;

static const double FIRST_BETA = 8; /* over the width of the spectrum */
static const double COOLING = 3;
static const double ROUGH_POLES = 1e-6, ROUGH_TRUNCATION = 1e-3, ROUGH_COUNT = 2e-4;
static const double FROZEN_ENTROPY = 1e-3; /* per electron of capacity: below it, cooling no longer moves mu */
enum { MOST_SWEEPS = 50 };

static Conditions FinalConditions(const Settings *settings, double mu)
{
  return (Conditions){settings->beta, mu, POLE_SHARE * settings->tolerance, (1 - POLE_SHARE) * settings->tolerance, 0};
}

static double Capacity(const LinearProblem *problem)
{
  return problem->settings->spin * PencilLevels(problem->share);
}

/* Zero if the count is as good as this stage can tell. */
static double Excess(const Sweep *sweep)
{
  const LinearProblem *problem = sweep->context->problem;
  const PatchSummary totals = SweepTotals(sweep);
  const double excess = totals.electrons - problem->settings->electrons;
  const double accepted = sweep->with_rows
                              ? Capacity(problem) * fmax(problem->settings->tolerance / 4, totals.pole_error)
                              : fmax(0.05 * totals.entropy, Capacity(problem) * ROUGH_COUNT);
  return fabs(excess) <= accepted ? 0 : excess;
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
    *(excess < 0 ? &low : &high) = mu;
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

static PetscErrorCode Cool(Sweep *sweep)
{
  PetscFunctionBeginUser;
  const LinearContext *context = sweep->context;
  const LinearProblem *problem = context->problem;
  const Settings *settings = problem->settings;
  Spectrum spectrum;
  PetscCall(SpectrumEstimate(problem->journal->comm, problem->share, &spectrum));
  const double width = spectrum.upper - spectrum.lower, filling = settings->electrons / Capacity(problem);
  const bool all_or_none = filling <= 0 || filling >= 1;
  const double outside = all_or_none ? fmax(width, log(10 / settings->tolerance) / settings->beta) : 0;
  double mu = spectrum.lower - outside + filling * (width + 2 * outside), kT = width / FIRST_BETA;

  while (!all_or_none && kT * settings->beta > 1.2) {
    PetscCall(SweepPrepare(sweep, (Conditions){1 / kT, mu, ROUGH_POLES, ROUGH_TRUNCATION, 0}, false));
    PetscCall(SweepRun(sweep, mu));
    PetscCall(FindCount(sweep, 3 * kT));
    if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
    mu = sweep->conditions.mu;
    if (SweepTotals(sweep).entropy <= FROZEN_ENTROPY * Capacity(problem)) break;
    kT /= COOLING;
  }
  PetscCall(SweepPrepare(sweep, FinalConditions(settings, mu), true));
  PetscCall(SweepRun(sweep, mu));
  PetscCall(FindCount(sweep, fmax(kT, 3 / settings->beta)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Sweep *sweep)
{
  PetscFunctionBeginUser;
  LinearContext *context = sweep->context;
  const Settings *settings = context->problem->settings;
  const bool mu_is_given = !isnan(settings->mu);
  const double mu = mu_is_given ? settings->mu : context->problem->guess;
  if (!isnan(mu)) {
    PetscCall(SweepPrepare(sweep, FinalConditions(settings, mu), true));
    PetscCall(SweepRun(sweep, mu));
  }
  if (mu_is_given) {
    PetscCall(SweepVerify(sweep));
  } else if (!isnan(mu) && !context->why_exact && fabs(Excess(sweep)) <= SweepTotals(sweep).entropy) {
    PetscCall(FindCount(sweep, 3 / settings->beta)); /* the guess is within a few kT, or inside the gap */
  } else {
    context->why_exact = NULL;
    PetscCall(Cool(sweep));
  }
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
  report->entropy_error = totals.entropy_error;
  report->radius = sweep->locality.radius;
  for (int32_t p = 0; p < sweep->partition.parts; p++) {
    report->parts += sweep->partition.size[p] > 0;
    report->largest_radius = PetscMax(report->largest_radius, sweep->radius[p]);
  }
}

PetscErrorCode LinearSolve(const LinearProblem *problem, Matrices *matrices, FPReport *report, const char **why_exact)
{
  PetscFunctionBeginUser;
  LinearContext context = {.problem = problem};
  Sweep sweep = {.context = &context, .matrices = matrices};
  PetscCall(MailCreate(problem->journal->comm, problem->share, &context.mail));
  const PetscErrorCode code = Solve(&sweep);
  *why_exact = context.why_exact;
  if (!code && !*why_exact)
    Report(&sweep, report);
  else
    PetscCall(MatricesDestroy(matrices));
  PetscCall(SweepDestroy(&sweep));
  PetscCall(MailDestroy(&context.mail));
  PlannerDestroy(&context.planner);
  PetscFunctionReturn(code);
}
