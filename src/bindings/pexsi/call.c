#include "call.h"

#include <stdio.h>
#include <stdlib.h>

int CallCheck(Call *call, int status)
{
  return OutcomeCheck(&call->outcome, call->plan->solver, status);
}

int CallSet(Call *call, const char *name, double value)
{
  return CallCheck(call, FPArraysSetNumber(call->plan->solver, name, value));
}

int CallBegin(Call *call, PPEXSIPlan handle, int width)
{
  feholdexcept(&call->host_environment);
  call->plan = PlanOpen(handle, width, &call->outcome);
  if (!call->plan) return call->outcome.status;
  PlanForgetResults(call->plan);
  MPI_Bcast(&call->options, sizeof call->options, MPI_BYTE, 0, call->plan->block.all);
  MPI_Bcast(&call->target, 1, MPI_DOUBLE, 0, call->plan->block.all);
  return CallSet(call, "kT", call->options.temperature) || CallSet(call, "spin", call->options.spin);
}

void CallEnd(Call *call, PPEXSIPlan handle, const char *routine, int *info)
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

void ResultsSetFreeEnergyRatio(HostResults *results, double product)
{
  results->free_energy_ratio = results->electrons != 0 ? (results->free_energy - product) / results->electrons : 0;
}

int CallSolve(Call *call, const double *mu, bool keeps)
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
                      !CallCheck(call, mu ? FPArraysEvaluate(plan->solver, *mu, parts, parts + own)
                                          : FPArraysSolveLoaded(plan->solver, parts, parts + own)) &&
                      !CallCheck(call, FPArraysGetResult(plan->solver, &found)) &&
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
  ResultsSetFreeEnergyRatio(&results, found.mu * found.electrons);
  PlanForgetResults(plan);
  plan->results = results;
  return FP_ARRAYS_SUCCESS;
}

int CallSolveForTarget(Call *call)
{
  return CallSet(call, "electrons", call->target) || CallSolve(call, NULL, true);
}
