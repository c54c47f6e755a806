/* The routines that compute density matrices at the host's values of mu. */
#include "call.h"
#include "elected_mu.h"
#include "steering.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* All ranks work on each distinct mu in turn, and keep the results at their own. */
static void EvaluateEach(Call *call, const Trials *trials, double own_mu, double *slope)
{
  for (int rank = 0; rank < trials->ranks && !call->outcome.status; rank++) {
    const double mu = trials->mu[rank];
    int earlier = rank - 1;
    while (earlier >= 0 && trials->mu[earlier] != mu) earlier--;
    if (earlier >= 0 || CallSolve(call, &mu, mu == own_mu) || !slope) continue;
    double derivative;
    if (!CallCheck(call, FPArraysComputeElectronDerivative(call->plan->solver, mu, &derivative)) && mu == own_mu)
      *slope = derivative;
  }
}

static Filling FillingOfPlan(void *context, double mu)
{
  Call *call = context;
  const HostPlan *plan = call->plan;
  Filling filling = {0};
  if (!CallSolve(call, &mu, true)) CallCheck(call, FPArraysComputeElectronDerivative(plan->solver, mu, &filling.slope));
  filling.electrons = plan->results.electrons;
  filling.error = call->options.spin * plan->block.n * fmax(plan->results.error_bound, FINEST_TOLERANCE);
  return filling;
}

/* The host was compiled against another module, and cannot be told anything through its counts. */
static void WarnOfLiteralAnswers(HostPlan *plan)
{
  int rank;
  MPI_Comm_rank(plan->block.all, &rank);
  if (rank == 0 && plan->from_fortran && !plan->has_warned)
    fprintf(stderr, "fermipole: warning: with spins or k-points, the results are wrong if ELSI's bracket loses mu. "
                    "Compile ELSI against this release's f_ppexsi_interface, or set FERMIPOLE_OPTIONS to -weights\n");
  plan->has_warned = true;
}

static void SolveAndSteer(Call *call, const Trials *trials, double *electrons)
{
  HostPlan *plan = call->plan;
  const PPEXSIOptions *options = &call->options;
  if (plan->ensemble.is_joined)
    EnsembleSearch(&plan->ensemble, call->target, options->temperature, (options->muMin0 + options->muMax0) / 2,
                   FillingOfPlan, call, &call->outcome);
  else
    CallSolveForTarget(call);
  if (call->outcome.status) return;
  int rank;
  MPI_Comm_rank(plan->block.all, &rank);
  const Steer steer = SteeringAnswer(trials, rank, call->target, plan->results.mu);
  plan->results.weight = steer.weight;
  ResultsSetFreeEnergyRatio(&plan->results, steer.mu * call->target);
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
    const bool is_apart = PlanNeedsBallots(plan);
    if (plan->rounds.last >= ROUND_IDLE || (is_elsi && is_apart && plan->from_module)) {
      SolveAtElectedMu(call, is_elsi, mu, electrons);
    } else if (is_elsi && !is_apart && !plan->environment.literal) {
      SolveAndSteer(call, &trials, electrons);
    } else {
      if (is_elsi && is_apart) WarnOfLiteralAnswers(plan);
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
  if (!CallBegin(&call, plan, 1)) Evaluate(&call, mu, false, electrons, slope);
  CallEnd(&call, plan, __func__, info);
}

void PPEXSICalculateFermiOperatorComplex(PPEXSIPlan plan, PPEXSIOptions options, double mu, double target,
                                         double *electrons, double *slope, int *info)
{
  Call call = {.options = options, .target = target};
  if (!CallBegin(&call, plan, 2)) Evaluate(&call, mu, true, electrons, slope);
  CallEnd(&call, plan, __func__, info);
}

void PPEXSICalculateFermiOperatorReal3(PPEXSIPlan plan, PPEXSIOptions options, double target, const double *mu,
                                       double *electrons, int *info)
{
  Call call = {.options = options, .target = target};
  if (!CallBegin(&call, plan, 1)) Evaluate(&call, *mu, true, electrons, NULL);
  CallEnd(&call, plan, __func__, info);
}
