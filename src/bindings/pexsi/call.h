/* One call of the host that computes density matrices. Functions that return an int return its status. */
#pragma once

#include "plan.h"

#include <fenv.h>

#define FINEST_TOLERANCE 1e-12

typedef struct {
  PPEXSIOptions options;
  double target;
  HostPlan *plan;
  Outcome outcome;
  fenv_t host_environment;
} Call;

/* The first rank's options hold, so that no two ranks take different paths. */
int CallBegin(Call *call, PPEXSIPlan handle, int width);
void CallEnd(Call *call, PPEXSIPlan handle, const char *routine, int *info);

/* Notes the status of a call on the plan's solver, and sets one of its options. */
int CallCheck(Call *call, int status);
int CallSet(Call *call, const char *name, double value);

/* Solves at *mu, or for the electrons that were set if that is NULL. A rank that `keeps` replaces its results, unless
 * the solve fails. The energy density matrix is always made, because a retrieval cannot communicate. */
int CallSolve(Call *call, const double *mu, bool keeps);
int CallSolveForTarget(Call *call);

/* FDM has the trace that gives the free energy when the host adds its own product of mu and the electrons. */
void ResultsSetFreeEnergyRatio(HostResults *results, double product);
