#include "exact/at_mu/finish.h"

#include "poles/base/sample.h"

static double RoundingError(const Evaluation *evaluation, const PoleDomain *domain, const PoleSeries *occupation)
{
  PoleInterval intervals[2];
  const int count = PoleDomainIntervals(domain, intervals);
  double sum = 0;
  for (int j = 0; j < occupation->count; j++) {
    const double complex pole = occupation->pole[j];
    double distance = INFINITY;
    for (int i = 0; i < count; i++)
      distance = fmin(distance, cabs(pole - fmin(fmax(creal(pole), intervals[i].lower), intervals[i].upper)));
    sum += pow(evaluation->traces[j].residual * cabs(occupation->weight[j]) / distance, 2);
  }
  return sqrt(sum);
}

static double Entropy(const Evaluation *evaluation, const PoleSeries *entropy)
{
  const Engine *engine = evaluation->problem->engine;
  double sum = entropy->constant * PencilLevels(&engine->pencil) * engine->resolvent->traced_rows / engine->pencil.n;
  for (int j = 0; j < entropy->count; j++)
    sum += creal(entropy->weight[j] * evaluation->traces[j].trace) +
           entropy->log_weight[j] * evaluation->traces[j].log_abs_determinant;
  return evaluation->problem->settings->spin * fmax(sum, 0);
}

/* Adds `identity` times the identity and `hamiltonian` times H. */
static void AddConstantTerms(const Pencil *local, double identity, double hamiltonian, double *values)
{
  for (int64_t k = 0; hamiltonian != 0 && k < PencilChannelStart(local, local->channels); k++)
    values[k] += hamiltonian * local->h[k];
  for (int c = 0; identity != 0 && c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      values[PencilChannelStart(local, c) + local->width * PencilFind(local, i, local->first + i)] += identity;
}

PetscErrorCode EvaluationFinish(Evaluation *evaluation, const FinalSeries *series, Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  const Engine *engine = problem->engine;
  const PoleSeries *occupation = series->occupation;
  const double spin = problem->settings->spin, accuracy = series->accuracy;
  PetscCall(EvaluationInvert(evaluation, "poles", occupation, true, accuracy));
  report->rounding_error = RoundingError(evaluation, series->domain, occupation);
  PetscCheck(report->rounding_error <= accuracy, engine->comm, FP_ERR_NUMERICAL,
             "rounding errors of about %.1e exceed the tolerance %.1e, because %s: raise -tol above that",
             report->rounding_error, accuracy,
             engine->pencil.s ? "the overlap or the shifted matrices are ill-conditioned"
                              : "the shifted matrices are ill-conditioned");

  /* The constant part of the energy's expansion stands for S^-1. */
  double energy_constant = 0;
  for (int j = 0; j < occupation->count; j++)
    energy_constant += spin * creal(occupation->weight[j]) / SettingsScale(problem->settings);
  if (problem->settings->energy_density && engine->pencil.s) {
    PetscCall(EvaluationAddInverseOverlap(evaluation, energy_constant, accuracy));
    energy_constant = 0;
  }

  PetscCall(MatricesDestroy(matrices));
  TallyCall(engine->tally, FP_PHASE_SUM,
            PoleSumReduce(&evaluation->sum, SUM_DENSITY, problem->local, &matrices->density));
  AddConstantTerms(problem->local, spin * occupation->constant, 0, matrices->density);
  if (problem->settings->energy_density) {
    TallyCall(engine->tally, FP_PHASE_SUM,
              PoleSumReduce(&evaluation->sum, SUM_ENERGY, problem->local, &matrices->energy));
    AddConstantTerms(problem->local, energy_constant, spin * occupation->constant, matrices->energy);
  }
  if (evaluation->sum.slices[SUM_NEAR_MU])
    TallyCall(engine->tally, FP_PHASE_SUM,
              PoleSumReduce(&evaluation->sum, SUM_NEAR_MU, problem->local, &matrices->near_mu));
  report->entropy = Entropy(evaluation, series->entropy);
  report->entropy_error = series->entropy->error;
  report->error_bound = occupation->error;
  report->spectrum_lower = problem->spectrum.lower;
  report->spectrum_upper = problem->spectrum.upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}
