#include "exact/at_mu/finish.h"

#include "exact/at_mu/errors.h"
#include "pencil/moments.h"

_Static_assert((int)MOMENTS == POLE_POWERS, "each power of a series needs its trace");

static PetscErrorCode SumEntropy(const Evaluation *evaluation, const PoleSeries *entropy, double *total)
{
  PetscFunctionBeginUser;
  const Engine *engine = evaluation->problem->engine;
  double sum = entropy->constant * PencilLevels(engine->pencil) * engine->resolvent->rows.traced / engine->pencil->n;
  for (int j = 0; j < entropy->count; j++)
    sum += creal(entropy->weight[j] * evaluation->traces[j].trace) +
           entropy->log_weight[j] * evaluation->traces[j].log_abs_determinant;
  if (entropy->power[POLE_POWERS - 1] != 0) {
    double moment[MOMENTS];
    PetscCall(PencilMoments(engine->pencil, engine->resolvent->rows.traced, evaluation->reference,
                            SettingsScale(evaluation->problem->settings), moment));
    for (int k = 0; k < MOMENTS; k++) sum += entropy->power[k] * moment[k];
  }
  *total = evaluation->problem->settings->spin * fmax(sum, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(Evaluation *evaluation, const FinalSeries *series, const FullSeries *full,
                             Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  const Engine *engine = problem->engine;
  const PoleSeries *occupation = &full->series;
  const double spin = problem->settings->spin, accuracy = series->accuracy;
  PetscCall(EvaluationInvert(evaluation, "poles", occupation, true, accuracy));
  report->rounding_error = ErrorOfRounding(evaluation, series->domain, full);
  PetscCheck(report->rounding_error <= accuracy, engine->comm, FP_ERR_NUMERICAL,
             "rounding errors of about %.1e exceed the tolerance %.1e, because %s: raise -tol above that",
             report->rounding_error, accuracy,
             problem->local->s ? "the overlap or the shifted matrices are ill-conditioned"
                               : "the shifted matrices are ill-conditioned");

  /* The constant part of the energy's expansion stands for S^-1. A filtered series falls too fast to have one. */
  double energy_constant = 0;
  for (int j = full->filter.count ? full->near_poles : 0; j < occupation->count; j++)
    energy_constant += spin * creal(occupation->weight[j]) / SettingsScale(problem->settings);
  if (problem->settings->energy_density && problem->local->s && energy_constant != 0) {
    PetscCall(EvaluationAddInverseOverlap(evaluation, energy_constant, accuracy));
    energy_constant = 0;
  }

  PetscCall(MatricesDestroy(matrices));
  TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&evaluation->sum, SUM_DENSITY, &matrices->density));
  MatrixAddMultiples(problem->local, spin * occupation->constant, 0, matrices->density);
  if (problem->settings->energy_density) {
    TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&evaluation->sum, SUM_ENERGY, &matrices->energy));
    MatrixAddMultiples(problem->local, energy_constant, spin * occupation->constant, matrices->energy);
  }
  if (evaluation->sum.slices[SUM_NEAR_MU])
    TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&evaluation->sum, SUM_NEAR_MU, &matrices->near_mu));
  TallyCall(engine->tally, FP_PHASE_SUM, SumEntropy(evaluation, series->entropy, &report->entropy));
  report->entropy_error = series->entropy->error;
  report->error_bound = occupation->error;
  report->spectrum_lower = problem->spectrum.lower;
  report->spectrum_upper = problem->spectrum.upper;
  PetscCall(ErrorsEstimate(evaluation, series->domain, full, matrices, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluationFinish(Evaluation *evaluation, const FinalSeries *series, Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  FullSeries full;
  const PoleStatus status =
      FullSeriesCreate(&problem->spectrum, problem->settings, evaluation->reference, series->occupation, &full);
  PetscErrorCode code = PoleStatusRaise(
      problem->engine->comm, status, "no poles can be made for the levels of the negative walls: make those positive");
  if (!code) code = PoleSeriesBroadcast(problem->engine->comm, &full.series);
  if (!code) code = Finish(evaluation, series, &full, matrices, report);
  PoleSeriesDestroy(&full.series);
  PetscFunctionReturn(code);
}
