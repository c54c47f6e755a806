#include "exact/at_mu/evaluation.h"

/* A residual r in an inverse moves an occupation by about r |weight| / distance, and these add up in quadrature to
 * two or three times r. */
static const double RESIDUAL_SHARE = 0.3;

PetscErrorCode EvaluationCreate(const ExactProblem *problem, double reference, bool with_near_mu,
                                Evaluation *evaluation)
{
  PetscFunctionBeginUser;
  const bool wanted[SUM_KINDS] = {true, problem->settings->energy_density, with_near_mu};
  *evaluation = (Evaluation){.problem = problem, .reference = reference};
  PetscCall(PoleSumCreate(problem->engine, wanted, &evaluation->sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluationDestroy(Evaluation *evaluation)
{
  PetscFunctionBeginUser;
  PetscCall(PoleSumDestroy(&evaluation->sum));
  PetscCall(PetscFree(evaluation->traces));
  PetscCall(PetscFree(evaluation->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pole nearest to x = 0 among those above this height, or -1. */
static int LowestPoleAbove(const PoleSeries *series, double height)
{
  int best = -1;
  for (int j = 0; j < series->count; j++)
    if (cimag(series->pole[j]) > height && (best < 0 || cabs(series->pole[j]) < cabs(series->pole[best]))) best = j;
  return best;
}

/* With e = reference + x / scale, e w / (x - z) = w (reference + z / scale) / (x - z) + w / scale. */
static PetscErrorCode SetWeights(Evaluation *evaluation, const PoleSeries *occupation)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(evaluation->weights));
  PetscCall(PetscMalloc1(occupation->count + 1, &evaluation->weights));
  for (int j = 0; j < occupation->count; j++) {
    const double complex weight = occupation->weight[j] * evaluation->problem->settings->spin;
    evaluation->weights[j] =
        (SumWeights){{weight, weight * (evaluation->reference +
                                        occupation->pole[j] / SettingsScale(evaluation->problem->settings))}};
  }
  /* The levels near mu get the nearest pole's Lorentzian, less a wider one that cancels its 1 / x^2 tails. */
  const int nearest = LowestPoleAbove(occupation, 0);
  if (nearest < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const int wider = LowestPoleAbove(occupation, 2.5 * cimag(occupation->pole[nearest]));
  evaluation->weights[nearest].of[SUM_NEAR_MU] = -I;
  if (wider >= 0)
    evaluation->weights[wider].of[SUM_NEAR_MU] = I * cimag(occupation->pole[nearest]) / cimag(occupation->pole[wider]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluationInvert(Evaluation *evaluation, const char *stage, const PoleSeries *occupation, bool final,
                                double accuracy)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  const int first = evaluation->inverted, count = occupation->count - first;
  if (final) PetscCall(SetWeights(evaluation, occupation));
  evaluation->sum.weights = final ? evaluation->weights : NULL;
  evaluation->sum.first_term = first;
  if (final) TallyCall(problem->engine->tally, FP_PHASE_SUM, PoleSumReleaseKept(&evaluation->sum, evaluation->weights));

  Traces *traces;
  Shift *shifts;
  PetscCall(PetscMalloc1(occupation->count + 1, &traces));
  PetscCall(PetscArraycpy(traces, evaluation->traces, first));
  PetscCall(PetscFree(evaluation->traces));
  evaluation->traces = traces;
  PetscCall(PetscMalloc1(count, &shifts));
  for (int j = 0; j < count; j++)
    shifts[j] = (Shift){SettingsScale(problem->settings), evaluation->reference, occupation->pole[first + j], 0};
  const PetscErrorCode code = EngineInvert(problem->engine, stage, count, shifts, RESIDUAL_SHARE * accuracy,
                                           PoleSumSink(&evaluation->sum), traces + first);
  PetscCall(PetscFree(shifts));
  evaluation->inverted = occupation->count;
  PetscFunctionReturn(code);
}

PetscErrorCode EvaluationAddInverseOverlap(Evaluation *evaluation, double weight, double accuracy)
{
  PetscFunctionBeginUser;
  Traces traces;
  evaluation->sum.first_term = evaluation->inverted;
  evaluation->weights[evaluation->inverted] = (SumWeights){{0, weight}};
  PetscCall(EngineInvert(evaluation->problem->engine, "inverting the overlap", 1, &OVERLAP_SHIFT,
                         RESIDUAL_SHARE * accuracy, PoleSumSink(&evaluation->sum), &traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
