/* The routines that compute density matrices: at the host's values of mu, or for its number of electrons. */
#include "plan.h"
#include "steering.h"

#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double DEFAULT_TOLERANCE = 1e-8, FINEST_TOLERANCE = 1e-12;

/* One call of the host. */
typedef struct {
  PPEXSIOptions options;
  double target;
  HostPlan *plan;
  Outcome outcome;
  fenv_t host_environment;
} Call;

static int Check(Call *call, int status)
{
  return OutcomeCheck(&call->outcome, call->plan->solver, status);
}

static int Set(Call *call, const char *name, double value)
{
  return Check(call, FPArraysSetNumber(call->plan->solver, name, value));
}

/* The first rank's options hold, so that no two ranks take different paths. */
static int Begin(Call *call, PPEXSIPlan handle, int width)
{
  feholdexcept(&call->host_environment);
  call->plan = PlanOpen(handle, width, &call->outcome);
  if (!call->plan) return call->outcome.status;
  PlanForgetResults(call->plan);
  MPI_Bcast(&call->options, sizeof call->options, MPI_BYTE, 0, call->plan->block.all);
  MPI_Bcast(&call->target, 1, MPI_DOUBLE, 0, call->plan->block.all);
  return Set(call, "kT", call->options.temperature) || Set(call, "spin", call->options.spin);
}

static void End(Call *call, PPEXSIPlan handle, const char *routine, int *info)
{
  if (call->plan && call->outcome.status) PlanForgetResults(call->plan);
  fesetenv(&call->host_environment);
  PlanReport(handle, &call->outcome, routine, info);
}

static void Print(const Call *call, const FPArraysResult *result, double seconds)
{
  int rank;
  MPI_Comm_rank(call->plan->block.all, &rank);
  if (rank != 0 || (call->options.verbosity < 2 && !call->plan->environment.verbose)) return;
  printf("fermipole: mu %.12g, %.12g electrons, error bound %.1e, %d poles, %d factorisations, %.3g s\n", result->mu,
         result->electrons, result->error_bound, result->poles, result->factorizations, seconds);
  fflush(stdout);
}

/* The matrices are Hermitian, so conjugating transposes them. */
static void Transpose(const HostPlan *plan, double *values)
{
  for (size_t k = 0; plan->width == 2 && k < (size_t)plan->block.entries; k++) values[2 * k + 1] = -values[2 * k + 1];
}

/* FDM has the trace that gives the free energy when the host adds its own product of mu and the electrons. */
static void SetFreeEnergyRatio(HostResults *results, double product)
{
  results->free_energy_ratio = results->electrons != 0 ? (results->free_energy - product) / results->electrons : 0;
}

/* Solves at *mu, or for the electrons that were set if that is NULL. A rank that `keeps` replaces its results, unless
 * the solve fails. The energy density matrix is always made, because a retrieval cannot communicate. */
static int Solve(Call *call, const double *mu, bool keeps)
{
  HostPlan *plan = call->plan;
  const Block *block = &plan->block;
  Outcome *outcome = &call->outcome;
  const double started = MPI_Wtime();
  const size_t own = (size_t)plan->width * block->own_entries, whole = (size_t)plan->width * block->entries;
  double *parts = OutcomeAllocate(outcome, 2 * own, sizeof(double));
  HostResults results = {.density = OutcomeAllocate(outcome, whole, sizeof(double)),
                         .energy = OutcomeAllocate(outcome, whole, sizeof(double)),
                         .weight = 1};
  FPArraysResult found;
  const bool solved = !OutcomeShare(outcome, block->all) &&
                      !Check(call, mu ? FPArraysEvaluate(plan->solver, *mu, parts, parts + own)
                                      : FPArraysSolveLoaded(plan->solver, parts, parts + own)) &&
                      !Check(call, FPArraysGetResult(plan->solver, &found)) &&
                      !BlockJoin(block, plan->width, parts, results.density, outcome) &&
                      !BlockJoin(block, plan->width, parts + own, results.energy, outcome);
  free(parts);
  if (solved) Print(call, &found, MPI_Wtime() - started);
  if (!solved || !keeps) {
    free(results.density);
    free(results.energy);
    return outcome->status;
  }
  if (call->options.transpose) Transpose(plan, results.density), Transpose(plan, results.energy);
  results.mu = found.mu, results.electrons = found.electrons;
  results.error_bound = found.error_bound;
  results.band_energy = found.band_energy, results.free_energy = found.free_energy;
  SetFreeEnergyRatio(&results, found.mu * found.electrons);
  PlanForgetResults(plan);
  plan->results = results;
  return FP_ARRAYS_SUCCESS;
}

static int SolveForTarget(Call *call)
{
  return Set(call, "electrons", call->target) || Solve(call, NULL, true);
}

/* All ranks work on each distinct mu in turn, and keep the results at their own. */
static void EvaluateEach(Call *call, const Trials *trials, double own_mu, double *slope)
{
  for (int rank = 0; rank < trials->ranks && !call->outcome.status; rank++) {
    const double mu = trials->mu[rank];
    int earlier = rank - 1;
    while (earlier >= 0 && trials->mu[earlier] != mu) earlier--;
    if (earlier >= 0 || Solve(call, &mu, mu == own_mu) || !slope) continue;
    double derivative;
    if (!Check(call, FPArraysComputeElectronDerivative(call->plan->solver, mu, &derivative)) && mu == own_mu)
      *slope = derivative;
  }
}

static Filling FillingOfPlan(void *context, double mu)
{
  Call *call = context;
  const HostPlan *plan = call->plan;
  Filling filling = {0};
  if (!Solve(call, &mu, true)) Check(call, FPArraysComputeElectronDerivative(plan->solver, mu, &filling.slope));
  filling.electrons = plan->results.electrons;
  filling.error = call->options.spin * plan->block.n * fmax(plan->results.error_bound, FINEST_TOLERANCE);
  return filling;
}

/* With spins or k-points ELSI has a plan for each, and the target is their weighted sum. */
static bool KnowsAllElectrons(const HostPlan *plan, int ranks)
{
  int world;
  MPI_Comm_size(MPI_COMM_WORLD, &world);
  return ranks == world || plan->ensemble.is_joined;
}

static void SolveAndSteer(Call *call, const Trials *trials, double *electrons)
{
  HostPlan *plan = call->plan;
  const PPEXSIOptions *options = &call->options;
  if (plan->ensemble.is_joined)
    EnsembleSearch(&plan->ensemble, call->target, options->temperature, (options->muMin0 + options->muMax0) / 2,
                   FillingOfPlan, call, &call->outcome);
  else
    SolveForTarget(call);
  if (call->outcome.status) return;
  int rank;
  MPI_Comm_rank(plan->block.all, &rank);
  const Steer steer = SteeringAnswer(trials, rank, call->target, plan->results.mu);
  plan->results.weight = steer.weight;
  SetFreeEnergyRatio(&plan->results, steer.mu * call->target);
  *electrons = steer.electrons;
}

/* `slope` may be NULL. */
static void Evaluate(Call *call, double mu, bool serves_elsi, double *electrons, double *slope)
{
  HostPlan *plan = call->plan;
  int ranks;
  MPI_Comm_size(plan->block.all, &ranks);
  double *all_mu = OutcomeAllocate(&call->outcome, ranks, sizeof *all_mu);
  if (!OutcomeShare(&call->outcome, plan->block.all)) {
    MPI_Allgather(&mu, 1, MPI_DOUBLE, all_mu, 1, MPI_DOUBLE, plan->block.all);
    const Trials trials = {&call->options, ranks, all_mu, plan->from_fortran, plan->ensemble.total_weight};
    const bool is_elsi = serves_elsi && SteeringRecognises(&trials);
    if (slope) *slope = 0;
    if (is_elsi && KnowsAllElectrons(plan, ranks) && !plan->environment.literal) {
      SolveAndSteer(call, &trials, electrons);
    } else {
      EvaluateEach(call, &trials, mu, is_elsi ? NULL : slope);
      *electrons = plan->results.electrons;
    }
  }
  free(all_mu);
}

void PPEXSICalculateFermiOperatorReal(PPEXSIPlan plan, PPEXSIOptions options, double mu, double target,
                                      double *electrons, double *slope, int *info)
{
  options.spin = 2;
  Call call = {.options = options, .target = target};
  if (!Begin(&call, plan, 1)) Evaluate(&call, mu, false, electrons, slope);
  End(&call, plan, __func__, info);
}

void PPEXSICalculateFermiOperatorComplex(PPEXSIPlan plan, PPEXSIOptions options, double mu, double target,
                                         double *electrons, double *slope, int *info)
{
  Call call = {.options = options, .target = target};
  if (!Begin(&call, plan, 2)) Evaluate(&call, mu, true, electrons, slope);
  End(&call, plan, __func__, info);
}

void PPEXSICalculateFermiOperatorReal3(PPEXSIPlan plan, PPEXSIOptions options, double target, const double *mu,
                                       double *electrons, int *info)
{
  Call call = {.options = options, .target = target};
  if (!Begin(&call, plan, 1)) Evaluate(&call, *mu, true, electrons, NULL);
  End(&call, plan, __func__, info);
}

/* The count's error grows with the number of levels. If it misses the host's tolerance, which some hosts take for a
 * failure, this and all later solves use finer poles. If rounding forbids those, the first results stand. */
static bool MeetElectronTolerance(Call *call)
{
  HostPlan *plan = call->plan;
  const double miss = fabs(plan->results.electrons - call->target), allowed = call->options.numElectronPEXSITolerance;
  const double tolerance = plan->tolerance > 0 ? plan->tolerance : DEFAULT_TOLERANCE;
  if (miss < allowed || plan->environment.fixes_accuracy || tolerance <= FINEST_TOLERANCE) return false;
  plan->tolerance = fmax(0.03 * tolerance * allowed / miss, FINEST_TOLERANCE);
  if (!Set(call, "tol", plan->tolerance) && !Solve(call, NULL, true)) return true;
  if (call->outcome.status != FP_ARRAYS_NUMERICAL) return false;
  call->outcome = (Outcome){0};
  plan->environment.fixes_accuracy = true;
  Set(call, "tol", tolerance);
  return false;
}

/* Leaves mu and a bracket in the call's options. Returns the number of solves. */
static int Drive(Call *call, double *mu, double *electrons)
{
  HostPlan *plan = call->plan;
  PPEXSIOptions *options = &call->options;
  const bool has_guess = !plan->has_searched && options->mu0 != 0 && isfinite(options->mu0);
  if ((has_guess && Set(call, "mu_guess", options->mu0)) || SolveForTarget(call)) return 0;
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
  *evaluations = Begin(&call, plan, 1) ? 0 : Drive(&call, mu, electrons);
  *count_rounds = 0;
  *mu_low = call.options.muMin0;
  *mu_high = call.options.muMax0;
  End(&call, plan, __func__, info);
}

void PPEXSIDFTDriver2(PPEXSIPlan plan, PPEXSIOptions *options, double target, double *mu, double *electrons,
                      int *count_rounds, int *info)
{
  Call call = {.options = *options, .target = target};
  if (!Begin(&call, plan, ANY_WIDTH)) Drive(&call, mu, electrons);
  *count_rounds = 0;
  options->mu0 = call.options.mu0;
  options->muMin0 = call.options.muMin0;
  options->muMax0 = call.options.muMax0;
  End(&call, plan, __func__, info);
}
