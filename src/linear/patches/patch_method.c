#include "linear/patches/patch_method.h"

#include "linear/patches/foresight.h"
#include "linear/patches/overlap.h"
#include "linear/patches/sweep_cost.h"

static PetscErrorCode Create(LinearContext *context, void **state)
{
  PetscFunctionBeginUser;
  Sweep *sweep;
  PetscCall(PetscNew(&sweep));
  *state = sweep;
  sweep->context = context;
  if (context->problem->local->s && !context->spectrum.discs.certain) PetscCall(OverlapCheckWhole(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *state)
{
  PetscFunctionBeginUser;
  PetscCall(SweepDestroy(state));
  PetscCall(PetscFree(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Foresee(void *state)
{
  return ForeseeLocality(((Sweep *)state)->context);
}

static PetscErrorCode Prepare(void *state, const Conditions *conditions)
{
  return SweepPrepare(state, conditions);
}

static PetscErrorCode Run(void *state, double mu)
{
  return SweepRun(state, mu);
}

static PetscErrorCode Verify(void *state)
{
  return SweepVerify(state);
}

static LinearTotals Totals(const void *state)
{
  return SweepTotals(state);
}

static void Describe(const void *state, FPReport *report)
{
  const Sweep *sweep = state;
  report->groups = sweep->context->mail.size;
  report->radius = sweep->locality.radius;
  report->parts = PartitionCount(&sweep->partition);
  for (int32_t p = 0; p < sweep->partition.parts; p++)
    report->largest_radius = PetscMax(report->largest_radius, sweep->radius[p]);
}

static PetscErrorCode Predict(void *state, int ranks, FPPrediction *prediction)
{
  return SweepPredict(state, ranks, prediction);
}

/* Neighbouring patches differ by up to twice the poles' error even when nothing is truncated. */
const LinearMethod linear_patches = {.pole_share = 0.125,
                                     .rough_pole_tolerance = 1e-6,
                                     .create = Create,
                                     .destroy = Destroy,
                                     .foresee = Foresee,
                                     .prepare = Prepare,
                                     .run = Run,
                                     .verify = Verify,
                                     .totals = Totals,
                                     .describe = Describe,
                                     .predict = Predict};
