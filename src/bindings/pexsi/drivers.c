/* The routines that compute density matrices for the host's number of electrons. */
#include "call.h"

#include <math.h>

static const double DEFAULT_TOLERANCE = 1e-8;

/* The count's error grows with the number of levels. If it misses the host's tolerance, which some hosts take for a
 * failure, this and all later solves use finer poles. If rounding forbids those, the first results stand. */
static bool MeetElectronTolerance(Call *call)
{
  HostPlan *plan = call->plan;
  const double miss = fabs(plan->results.electrons - call->target), allowed = call->options.numElectronPEXSITolerance;
  const double tolerance = plan->tolerance > 0 ? plan->tolerance : DEFAULT_TOLERANCE;
  if (miss < allowed || plan->environment.fixes_accuracy || tolerance <= FINEST_TOLERANCE) return false;
  plan->tolerance = fmax(0.03 * tolerance * allowed / miss, FINEST_TOLERANCE);
  if (!CallSet(call, "tol", plan->tolerance) && !CallSolve(call, NULL, true)) return true;
  if (call->outcome.status != FP_ARRAYS_NUMERICAL) return false;
  call->outcome = (Outcome){0};
  plan->environment.fixes_accuracy = true;
  CallSet(call, "tol", tolerance);
  return false;
}

/* Leaves mu and a bracket in the call's options. Returns the number of solves. */
static int Drive(Call *call, double *mu, double *electrons)
{
  HostPlan *plan = call->plan;
  PPEXSIOptions *options = &call->options;
  const bool has_guess = !plan->has_searched && options->mu0 != 0 && isfinite(options->mu0);
  if ((has_guess && CallSet(call, "mu_guess", options->mu0)) || CallSolveForTarget(call)) return 0;
  int solves = 1;
  while (MeetElectronTolerance(call)) solves++;
  plan->has_searched = true;
  *mu = options->mu0 = plan->results.mu;
  *electrons = plan->results.electrons;
  const double reach = fmax(options->muInertiaTolerance / 2, options->temperature);
  options->muMin0 = *mu - reach;
  options->muMax0 = *mu + reach;
  return solves;
}

void PPEXSIDFTDriver(PPEXSIPlan plan, PPEXSIOptions options, double target, double *mu, double *electrons,
                     double *mu_low, double *mu_high, int *count_rounds, int *evaluations, int *info)
{
  options.spin = 2;
  Call call = {.options = options, .target = target};
  *evaluations = CallBegin(&call, plan, 1) ? 0 : Drive(&call, mu, electrons);
  *count_rounds = 0;
  *mu_low = call.options.muMin0;
  *mu_high = call.options.muMax0;
  CallEnd(&call, plan, __func__, info);
}

void PPEXSIDFTDriver2(PPEXSIPlan plan, PPEXSIOptions *options, double target, double *mu, double *electrons,
                      int *count_rounds, int *info)
{
  Call call = {.options = *options, .target = target};
  if (!CallBegin(&call, plan, ANY_WIDTH)) Drive(&call, mu, electrons);
  *count_rounds = 0;
  options->mu0 = call.options.mu0;
  options->muMin0 = call.options.muMin0;
  options->muMax0 = call.options.muMax0;
  CallEnd(&call, plan, __func__, info);
}
