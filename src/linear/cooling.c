/* Levels cannot be counted locally inside a band, so mu is found by cooling: a hot system is local whatever its
 * spectrum, and each stage's mu is within a few kT of the next one's. */
#include "linear/cooling.h"

#include <math.h>

static const double FIRST_BETA = 8; /* over the width of the spectrum */
static const double COOLING = 3;
static const double ROUGH_TRUNCATION = 1e-3, ROUGH_COUNT = 2e-4;
static const double FROZEN_ENTROPY = 1e-3;        /* per electron of capacity: below it, cooling no longer moves mu */
static const double NEGLIGIBLE_EXCITATION = 0.01; /* of the tolerance, on all levels together */
enum { MOST_RUNS = 50 };

/* How far the count is from a whole number of levels. With unequal weights any count may be one. */
static double FractionalElectrons(const LinearProblem *problem)
{
  const Pencil *local = problem->local;
  for (int c = 1; c < local->channels; c++)
    if (local->weight[c] != local->weight[0]) return 0;
  const double fraction = fabs(remainder(problem->settings->electrons, problem->settings->spin * local->weight[0]));
  return fraction > problem->settings->tolerance ? fraction : 0;
}

static Conditions AtTolerance(const LinearRun *run, double mu, double tolerance)
{
  const double share = run->method->pole_share;
  return (Conditions){run->context->problem->settings->beta, mu, share * tolerance, (1 - share) * tolerance, true};
}

/* A count must be good to a small part of one level, or of the fraction asked for. Else a defect's level could be left
 * empty, and the error would pass as a tolerable one on every site. */
Conditions LinearFinalConditions(const LinearRun *run, double mu)
{
  const LinearProblem *problem = run->context->problem;
  const Settings *settings = problem->settings;
  if (isnan(settings->electrons) || run->is_in_gap) return AtTolerance(run, mu, settings->tolerance);
  const double fraction = FractionalElectrons(problem), resolved = fraction > 0 ? fraction : settings->spin;
  const double tolerance = resolved / LinearCapacity(problem) / (16 * run->method->pole_share);
  return AtTolerance(run, mu, fmin(settings->tolerance, fmax(tolerance, FINEST_TOLERANCE)));
}

static PetscErrorCode RunAt(LinearRun *run, double mu)
{
  PetscFunctionBeginUser;
  run->conditions.mu = mu;
  PetscCall(run->method->run(run->state, mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunUnder(LinearRun *run, Conditions conditions)
{
  PetscFunctionBeginUser;
  run->conditions = conditions;
  PetscCall(run->method->prepare(run->state, &conditions));
  PetscCall(RunAt(run, conditions.mu));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearRunAtMu(LinearRun *run, double mu)
{
  PetscFunctionBeginUser;
  PetscCall(RunUnder(run, LinearFinalConditions(run, mu)));
  PetscCall(run->method->verify(run->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double AcceptedExcess(const LinearRun *run, const LinearTotals *totals)
{
  const double capacity = LinearCapacity(run->context->problem);
  if (!run->conditions.with_rows) return fmax(0.05 * totals->entropy, capacity * ROUGH_COUNT);
  return capacity * fmax(2 * run->conditions.pole_tolerance, totals->pole_error);
}

/* Zero if the count is as good as this stage can tell. */
static double Excess(const LinearRun *run)
{
  const LinearTotals totals = run->method->totals(run->state);
  const double excess = totals.electrons - run->context->problem->settings->electrons;
  return fabs(excess) <= AcceptedExcess(run, &totals) ? 0 : excess;
}

/* The least sum of f (1 - f) over levels that have this entropy. It is convex in a level's entropy, so that is when all
 * are alike; the line bounds their ratio. */
static double LeastSlope(double entropy, double levels)
{
  return entropy > 0 ? entropy / (2.4 + 1.2 * log(levels / entropy)) : 0;
}

/* The error of the count is shared among the levels as f (1 - f), which is at most pi / 4 times their part in a row's
 * response. The response of all rows says nothing of the sum, since distant bands dilute it. On the way to the true mu
 * the sum falls by no more than the count moves. And whatever the entropy says, since a fit can hide a single level's,
 * a level at x takes no more than exp(-|x|), and the response limits its weight on a row. */
double LinearFillingError(const LinearRun *run)
{
  const LinearProblem *problem = run->context->problem;
  const Settings *settings = problem->settings;
  if (isnan(settings->electrons) || run->is_in_gap || isinf(settings->beta)) return 0;
  const LinearTotals totals = run->method->totals(run->state);
  const double spin = settings->spin, levels = LinearCapacity(problem) / spin;
  const double unnoticed =
      fabs(totals.electrons - settings->electrons) + totals.count_doubt + spin * levels * totals.pole_error;
  const double miscount = fmin(unnoticed, totals.entropy + totals.entropy_doubt) / spin;
  if (!(miscount > 0)) return 0;
  const double response = totals.largest_response / settings->beta, x = fmin(log(miscount), 0);
  const double slope = LeastSlope((totals.entropy - totals.entropy_doubt) / spin, levels) - miscount;
  const double by_slope = slope > 0 ? M_PI / 4 * response / slope : 1;
  return miscount * fmin(fmin(by_slope, 1), response * (x * x + M_PI * M_PI) / M_PI);
}

/* The secant method, kept within a bracket or a stride that doubles. It starts from the last run, with Sommerfeld's
 * slope dN/dmu = 3 beta S / pi^2. */
static PetscErrorCode FindCount(LinearRun *run, double stride)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  double low = -INFINITY, high = INFINITY, last_mu = NAN, last_excess = NAN;
  for (int runs = 0; !context->why_exact; runs++) {
    if (run->conditions.with_rows && Excess(run) == 0) {
      PetscCall(run->method->verify(run->state));
      low = -INFINITY, high = INFINITY; /* a finer truncation counts a little differently */
    }
    if (context->why_exact) break;
    const double mu = run->conditions.mu, excess = Excess(run);
    if (excess == 0) break;
    if (runs == MOST_RUNS) context->why_exact = "no mu gave this number of electrons";
    if (excess < 0)
      low = mu;
    else
      high = mu;
    const double slope = runs ? (excess - last_excess) / (mu - last_mu)
                              : 3 * run->conditions.beta * run->method->totals(run->state).entropy / (M_PI * M_PI);
    double next = mu - excess / slope;
    const bool stalled = runs % 3 == 2 && fabs(excess) > 0.5 * fabs(last_excess);
    if (!(next > low && next < high && fabs(next - mu) < stride) || stalled) {
      next = isfinite(high - low) ? (low + high) / 2 : mu - copysign(stride, excess);
      stride *= 2;
    }
    last_mu = mu, last_excess = excess;
    PetscCall(RunAt(run, next));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *is_placed: mu is in the gap that holds the count, however narrow. */
static PetscErrorCode Locate(LinearRun *run, GapSearch search, double *mu, bool *is_placed)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = run->context->problem;
  double gap = 0;
  if (run->method->locate) PetscCall(run->method->locate(run->state, search, mu, &gap));
  *is_placed = gap > 0;
  run->is_in_gap = gap > 0 && LinearCapacity(problem) * exp(-problem->settings->beta * gap) <=
                                  NEGLIGIBLE_EXCITATION * problem->settings->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishFrom(LinearRun *run, double mu, double stride)
{
  PetscFunctionBeginUser;
  if (run->is_in_gap) {
    PetscCall(LinearRunAtMu(run, mu));
  } else {
    PetscCall(RunUnder(run, LinearFinalConditions(run, mu)));
    PetscCall(FindCount(run, stride));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cool(LinearRun *run)
{
  PetscFunctionBeginUser;
  const LinearContext *context = run->context;
  const Settings *settings = context->problem->settings;
  const double capacity = LinearCapacity(context->problem), width = context->width;
  const double filling = settings->electrons / capacity;
  const bool all_or_none = filling <= 0 || filling >= 1;
  const double outside = all_or_none ? fmax(width, log(10 / settings->tolerance) / settings->beta) : 0;
  double mu = context->spectrum.near_lower - outside + filling * (width + 2 * outside), kT = width / FIRST_BETA;
  bool is_placed = false, is_frozen = false;

  if (!all_or_none && run->method->foresee) PetscCall(run->method->foresee(run->state));
  while (!all_or_none && !is_placed && !is_frozen && kT * settings->beta > 1.2) {
    PetscCall(RunUnder(run, (Conditions){1 / kT, mu, run->method->rough_pole_tolerance, ROUGH_TRUNCATION, false}));
    PetscCall(FindCount(run, 3 * kT));
    if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
    mu = run->conditions.mu;
    is_frozen = run->method->totals(run->state).entropy <= FROZEN_ENTROPY * capacity;
    PetscCall(Locate(run, (GapSearch){.stride = is_frozen ? kT : 0}, &mu, &is_placed));
    if (!is_frozen) kT /= COOLING;
  }
  const bool is_near = is_placed || (is_frozen && run->method->locate);
  PetscCall(FinishFrom(run, mu, fmax(is_near && isfinite(settings->beta) ? 0 : kT, 3 / settings->beta)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* When localised levels pin mu, the count has to be that much better. */
static PetscErrorCode Tighten(LinearRun *run)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  const Settings *settings = context->problem->settings;
  while (!context->why_exact && !settings->pole_count &&
         LinearFillingError(run) > FILLING_ALLOWANCE * settings->tolerance) {
    const double factor = exp2(ceil(log2(LinearFillingError(run) / settings->tolerance)));
    const double tolerance = run->conditions.pole_tolerance / run->method->pole_share / factor;
    if (tolerance < FINEST_TOLERANCE) context->why_exact = "localised levels pin mu more finely than it can count";
    PetscCall(RunUnder(run, AtTolerance(run, run->conditions.mu, tolerance)));
    PetscCall(FindCount(run, 3 / settings->beta));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guess is of use inside the right gap, or within a few kT of mu. */
static PetscErrorCode TryGuess(LinearRun *run, double guess, bool *is_of_use)
{
  PetscFunctionBeginUser;
  const LinearContext *context = run->context;
  const double stride = 3 / context->problem->settings->beta;
  PetscCall(Locate(run, (GapSearch){.is_guess = true}, &guess, is_of_use));
  if (*is_of_use) {
    PetscCall(FinishFrom(run, guess, stride));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(RunUnder(run, LinearFinalConditions(run, guess)));
  *is_of_use = !context->why_exact && fabs(Excess(run)) <= run->method->totals(run->state).entropy;
  if (*is_of_use) PetscCall(FindCount(run, stride));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearRunForElectrons(LinearRun *run, double guess)
{
  PetscFunctionBeginUser;
  LinearContext *context = run->context;
  bool is_found = false;
  if (isinf(context->problem->settings->beta) && FractionalElectrons(context->problem) > 0)
    context->why_exact = "a level would be partly filled";
  if (context->why_exact) PetscFunctionReturn(PETSC_SUCCESS);
  if (!isnan(guess)) PetscCall(TryGuess(run, guess, &is_found));
  if (!is_found) {
    context->why_exact = NULL;
    context->is_only_slower = false;
    PetscCall(Cool(run));
  }
  PetscCall(Tighten(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
