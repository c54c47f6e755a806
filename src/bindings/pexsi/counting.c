/* The inertia counts: literal, or as a plan's part in ELSI's search for a mu that it shares with others. */
#include "module_entries.h"
#include "plan.h"

#include <fenv.h>

static void Count(PPEXSIPlan handle, int count, const double *shifts, double *below, const char *routine, int *info)
{
  Outcome outcome = {0};
  const HostPlan *plan = PlanOpen(handle, ANY_WIDTH, &outcome);
  if (plan) OutcomeCheck(&outcome, plan->solver, FPArraysCountLevels(plan->solver, count, shifts, below));
  PlanReport(handle, &outcome, routine, info);
}

void PPEXSIInertiaCountRealMatrix(PPEXSIPlan plan, PPEXSIOptions options, int count, const double *shifts,
                                  double *below, int *info)
{
  (void)options;
  Count(plan, count, shifts, below, __func__, info);
}

void PPEXSIInertiaCountComplexMatrix(PPEXSIPlan plan, PPEXSIOptions options, int count, const double *shifts,
                                     double *below, int *info)
{
  (void)options;
  Count(plan, count, shifts, below, __func__, info);
}

__typeof__(PPEXSIInertiaCountRealMatrix) PPEXSIInertiaCountRealSymmetricMatrix
    __attribute__((alias("PPEXSIInertiaCountRealMatrix")));

static int Vote(HostPlan *plan, Outcome *outcome)
{
  Rounds *rounds = &plan->rounds;
  return OutcomeCheck(outcome, plan->solver, FPArraysSetNumber(plan->solver, "kT", rounds->ballot.kT)) ||
         OutcomeCheck(outcome, plan->solver, FPArraysSetNumber(plan->solver, "spin", 1)) ||
         FillingCurveVote(&rounds->curve, plan->solver, &rounds->ballot, rounds->vote, outcome);
}

/* Returns whether the call has been answered, or has failed. */
static bool HoldRound(HostPlan *plan, const Round *round, Outcome *outcome)
{
  const RoundKind kind = RoundsOpen(&plan->rounds, round, outcome);
  if (kind == ROUND_LITERAL) return false;
  if (!outcome->status && (kind == ROUND_IDLE || !Vote(plan, outcome)))
    RoundsAnswer(&plan->rounds, kind, round, plan->block.n);
  return true;
}

static void CountOrVote(PPEXSIPlan handle, const Round *round, const char *routine, int *info)
{
  Outcome outcome = {0};
  HostPlan *plan = PlanOpen(handle, ANY_WIDTH, &outcome);
  fenv_t host_environment;
  feholdexcept(&host_environment);
  const bool is_done = plan && PlanNeedsBallots(plan) && HoldRound(plan, round, &outcome);
  fesetenv(&host_environment);
  if (is_done)
    PlanReport(handle, &outcome, routine, info);
  else
    Count(handle, round->count, round->shifts, round->below, routine, info);
}

void fermipole_pexsi_count_real(PPEXSIPlan plan, PPEXSIOptions options, int count, double *shifts, double *below,
                                int *info)
{
  CountOrVote(plan, &(Round){&options, count, shifts, below}, "PPEXSIInertiaCountRealMatrix", info);
}

void fermipole_pexsi_count_complex(PPEXSIPlan plan, PPEXSIOptions options, int count, double *shifts, double *below,
                                   int *info)
{
  CountOrVote(plan, &(Round){&options, count, shifts, below}, "PPEXSIInertiaCountComplexMatrix", info);
}
