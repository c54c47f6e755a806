/* Loading the host's matrices, and their selected inverse. */
#include "plan.h"

#include <stdlib.h>

static int LoadValues(HostPlan *plan, int width, const double *H, bool has_overlap, const double *S, Outcome *outcome)
{
  const Block *block = &plan->block;
  int group;
  MPI_Comm_rank(block->across, &group);
  MPI_Bcast(&has_overlap, 1, MPI_C_BOOL, 0, block->all);
  if (group == 0 && block->entries && (!H || (has_overlap && !S)))
    OutcomeFail(outcome, FP_ARRAYS_INPUT, "A rank of the first group gives no values for %s", H ? "S" : "H");
  const size_t doubles = (size_t)width * block->own_entries;
  double *own_h = OutcomeAllocate(outcome, doubles, sizeof(double));
  double *own_s = has_overlap ? OutcomeAllocate(outcome, doubles, sizeof(double)) : NULL;
  if (!OutcomeShare(outcome, block->all) && !BlockScatter(block, width, H, own_h, outcome) &&
      !(has_overlap && BlockScatter(block, width, S, own_s, outcome)))
    OutcomeCheck(outcome, plan->solver,
                 width == 1 ? FPArraysLoadReal(plan->solver, own_h, own_s)
                            : FPArraysLoadComplex(plan->solver, own_h, own_s));
  free(own_h);
  free(own_s);
  return outcome->status;
}

static void Load(PPEXSIPlan handle, const HostPattern *pattern, int width, const double *H, int unit_overlap,
                 const double *S, const char *routine, int *info)
{
  Outcome outcome = {0};
  HostPlan *plan = PlanOpen(handle, NO_MATRICES, &outcome);
  if (plan) {
    bool changed;
    PlanForgetResults(plan);
    plan->rounds.last = ROUND_NONE;
    if (!BlockSetPattern(&plan->block, pattern, plan->solver, &changed, &outcome))
      LoadValues(plan, width, H, !unit_overlap, S, &outcome);
    if (changed) FPArraysDestroy(&plan->inverter);
    plan->width = outcome.status ? 0 : width;
  }
  PlanReport(handle, &outcome, routine, info);
}

void PPEXSILoadRealHSMatrix(PPEXSIPlan plan, PPEXSIOptions options, int n, int total_entries, int entries, int columns,
                            const int *starts, const int *indices, const double *H, int unit_overlap, const double *S,
                            int *info)
{
  (void)options, (void)total_entries;
  Load(plan, &(HostPattern){n, columns, entries, starts, indices}, 1, H, unit_overlap, S, __func__, info);
}

void PPEXSILoadComplexHSMatrix(PPEXSIPlan plan, PPEXSIOptions options, int n, int total_entries, int entries,
                               int columns, const int *starts, const int *indices, const double *H, int unit_overlap,
                               const double *S, int *info)
{
  (void)options, (void)total_entries;
  Load(plan, &(HostPattern){n, columns, entries, starts, indices}, 2, H, unit_overlap, S, __func__, info);
}

static void RequireMatrices(PPEXSIPlan handle, const char *routine, int *info)
{
  Outcome outcome = {0};
  PlanOpen(handle, ANY_WIDTH, &outcome);
  PlanReport(handle, &outcome, routine, info);
}

void PPEXSISymbolicFactorizeRealSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, int *info)
{
  (void)options;
  RequireMatrices(plan, __func__, info);
}

void PPEXSISymbolicFactorizeComplexSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, int *info)
{
  (void)options;
  RequireMatrices(plan, __func__, info);
}

void PPEXSISymbolicFactorizeComplexUnsymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, const double *values,
                                                     int *info)
{
  (void)options, (void)values;
  RequireMatrices(plan, __func__, info);
}

static int CreateInverter(HostPlan *plan, Outcome *outcome)
{
  const Block *block = &plan->block;
  if (!PlanCreateSolver(plan, block->group, &plan->inverter, outcome))
    OutcomeCheck(outcome, plan->inverter,
                 FPArraysSetPattern(plan->inverter, block->n, 1, block->columns, block->starts, block->indices, NULL));
  if (outcome->status) FPArraysDestroy(&plan->inverter);
  return outcome->status;
}

void PPEXSISelInvComplexSymmetricMatrix(PPEXSIPlan plan, PPEXSIOptions options, const double *A, double *inverse,
                                        int *info)
{
  (void)options;
  Outcome outcome = {0};
  HostPlan *host = PlanOpen(plan, ANY_WIDTH, &outcome);
  if (!host) {
    PlanReport(plan, &outcome, __func__, info);
    return;
  }
  if (host->inverter || !CreateInverter(host, &outcome))
    OutcomeCheck(&outcome, host->inverter, FPArraysInvertComplex(host->inverter, A, inverse));
  OutcomeReport(&outcome, host->block.group, __func__, info);
}

__typeof__(PPEXSILoadRealHSMatrix) PPEXSILoadRealSymmetricHSMatrix __attribute__((alias("PPEXSILoadRealHSMatrix")));
