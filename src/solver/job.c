#include "solver/job.h"

#include "poles/sample.h"
#include "solver/tail.h"

#include <math.h>

/* A residual r in an inverse moves an occupation by about r |weight| / distance, and these add up in quadrature to
 * two or three times r. */
static const double RESIDUAL_SHARE = 0.3;

/* From this beta times the spectrum's width, two counts cost a metal 3% and save an insulator with a gap of this share
 * of the width half its poles. */
static const double VERY_COLD = 3e4, COMMON_GAP = 0.01;

PetscErrorCode MatricesDestroy(Matrices *matrices)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(matrices->density));
  PetscCall(PetscFree(matrices->energy));
  PetscCall(PetscFree(matrices->surface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobDestroy(Job *job)
{
  PetscFunctionBeginUser;
  PetscCall(PoleSumDestroy(&job->sum));
  PetscCall(PetscFree(job->traces));
  PetscCall(PetscFree(job->weights));
  PoleSeriesDestroy(&job->occupation);
  PoleSeriesDestroy(&job->entropy);
  job->inverted = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobRestart(Job *job, double reference, bool with_surface)
{
  PetscFunctionBeginUser;
  PetscCall(JobDestroy(job));
  const bool wanted[SUM_KINDS] = {true, job->settings->energy_density, with_surface};
  PetscCall(PoleSumCreate(job->engine, wanted, &job->sum));
  job->reference = reference;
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
static PetscErrorCode SetWeights(Job *job, const PoleSeries *occupation)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(job->weights));
  PetscCall(PetscMalloc1(occupation->count + 1, &job->weights));
  for (int j = 0; j < occupation->count; j++) {
    const double complex weight = occupation->weight[j] * job->settings->spin;
    job->weights[j] =
        (SumWeights){{weight, weight * (job->reference + occupation->pole[j] / PlanScale(job->settings))}};
  }
  /* The surface is the nearest pole's Lorentzian, less a wider one that cancels its 1 / x^2 tails. */
  const int nearest = LowestPoleAbove(occupation, 0);
  if (nearest < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const int wider = LowestPoleAbove(occupation, 2.5 * cimag(occupation->pole[nearest]));
  job->weights[nearest].of[SUM_SURFACE] = -I;
  if (wider >= 0)
    job->weights[wider].of[SUM_SURFACE] = I * cimag(occupation->pole[nearest]) / cimag(occupation->pole[wider]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobInvert(Job *job, const char *stage, const PoleSeries *occupation, bool final, double accuracy)
{
  PetscFunctionBeginUser;
  const int first = job->inverted, count = occupation->count - first;
  if (final) PetscCall(SetWeights(job, occupation));
  job->sum.weights = final ? job->weights : NULL;
  job->sum.first_term = first;
  if (final) TallyCall(job->engine->tally, FP_PHASE_SUM, PoleSumReleaseKept(&job->sum, job->weights));

  Traces *traces;
  Shift *shifts;
  PetscCall(PetscMalloc1(occupation->count + 1, &traces));
  PetscCall(PetscArraycpy(traces, job->traces, first));
  PetscCall(PetscFree(job->traces));
  job->traces = traces;
  PetscCall(PetscMalloc1(count, &shifts));
  for (int j = 0; j < count; j++)
    shifts[j] = (Shift){PlanScale(job->settings), job->reference, occupation->pole[first + j]};
  const PetscErrorCode code = EngineInvert(job->engine, stage, count, shifts, RESIDUAL_SHARE * accuracy,
                                           PoleSumSink(&job->sum), traces + first);
  PetscCall(PetscFree(shifts));
  job->inverted = occupation->count;
  PetscFunctionReturn(code);
}

static double RoundingError(const Job *job, const PoleDomain *domain, const PoleSeries *occupation)
{
  PoleInterval intervals[2];
  const int count = PoleDomainIntervals(domain, intervals);
  double sum = 0;
  for (int j = 0; j < occupation->count; j++) {
    const double complex pole = occupation->pole[j];
    double distance = INFINITY;
    for (int i = 0; i < count; i++)
      distance = fmin(distance, cabs(pole - fmin(fmax(creal(pole), intervals[i].lower), intervals[i].upper)));
    sum += pow(job->traces[j].residual * cabs(occupation->weight[j]) / distance, 2);
  }
  return sqrt(sum);
}

static double Entropy(const Job *job, const PoleSeries *entropy)
{
  const Engine *engine = job->engine;
  double sum = entropy->constant * PencilLevels(&engine->pencil) * engine->resolvent->traced_rows / engine->pencil.n;
  for (int j = 0; j < entropy->count; j++)
    sum +=
        creal(entropy->weight[j] * job->traces[j].trace) + entropy->log_weight[j] * job->traces[j].log_abs_determinant;
  return job->settings->spin * fmax(sum, 0);
}

/* Adds `identity` times the identity and `hamiltonian` times H. */
static void AddConstantTerms(const Pencil *share, double identity, double hamiltonian, double *values)
{
  for (int64_t k = 0; hamiltonian != 0 && k < PencilChannelStart(share, share->channels); k++)
    values[k] += hamiltonian * share->h[k];
  for (int c = 0; identity != 0 && c < share->channels; c++)
    for (int32_t i = 0; i < share->rows; i++)
      values[PencilChannelStart(share, c) + share->width * PencilFind(share, i, share->first + i)] += identity;
}

PetscErrorCode JobFinish(Job *job, const PoleDomain *domain, const PoleSeries *occupation, const PoleSeries *entropy,
                         double accuracy)
{
  PetscFunctionBeginUser;
  Engine *engine = job->engine;
  FPReport *report = job->report;
  Matrices *matrices = job->matrices;
  const double spin = job->settings->spin;
  PetscCall(JobInvert(job, "poles", occupation, true, accuracy));
  report->rounding_error = RoundingError(job, domain, occupation);
  PetscCheck(report->rounding_error <= accuracy, engine->comm, FP_ERR_NUMERICAL,
             "rounding errors of about %.1e exceed the tolerance %.1e, because %s: raise -tol above that",
             report->rounding_error, accuracy,
             engine->pencil.s ? "the overlap or the shifted matrices are ill-conditioned"
                              : "the shifted matrices are ill-conditioned");

  /* The constant part of the energy's expansion stands for S^-1. */
  double energy_constant = 0;
  for (int j = 0; j < occupation->count; j++)
    energy_constant += spin * creal(occupation->weight[j]) / PlanScale(job->settings);
  if (job->settings->energy_density && engine->pencil.s) {
    Traces traces;
    job->sum.first_term = occupation->count;
    job->weights[occupation->count] = (SumWeights){{0, energy_constant}};
    PetscCall(EngineInvert(engine, "inverting the overlap", 1, &OVERLAP_SHIFT, RESIDUAL_SHARE * accuracy,
                           PoleSumSink(&job->sum), &traces));
    energy_constant = 0;
  }

  PetscCall(MatricesDestroy(matrices));
  TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&job->sum, SUM_DENSITY, job->share, &matrices->density));
  AddConstantTerms(job->share, spin * occupation->constant, 0, matrices->density);
  if (job->settings->energy_density) {
    TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&job->sum, SUM_ENERGY, job->share, &matrices->energy));
    AddConstantTerms(job->share, energy_constant, spin * occupation->constant, matrices->energy);
  }
  if (job->sum.slices[SUM_SURFACE])
    TallyCall(engine->tally, FP_PHASE_SUM, PoleSumReduce(&job->sum, SUM_SURFACE, job->share, &matrices->surface));
  report->entropy = Entropy(job, entropy);
  report->entropy_error = entropy->error;
  report->error_bound = occupation->error;
  report->spectrum_lower = job->spectrum.lower;
  report->spectrum_upper = job->spectrum.upper;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds `factor` times the entries of *A that lie on the pattern, and destroys it. */
static PetscErrorCode AddOnPattern(const Pencil *share, double factor, Mat *A, double *values)
{
  PetscFunctionBeginUser;
  for (int32_t i = 0; i < share->rows; i++) {
    PetscInt length;
    const PetscInt *columns;
    const PetscScalar *entries;
    PetscCall(MatGetRow(*A, share->first + i, &length, &columns, &entries));
    for (PetscInt j = 0; j < length; j++) {
      const int64_t k = PencilFind(share, i, (int32_t)columns[j]);
      if (share->column[k] != columns[j]) continue;
      values[k * share->width] += factor * creal(entries[j]);
      if (share->width == 2) values[2 * k + 1] += factor * cimag(entries[j]);
    }
    PetscCall(MatRestoreRow(*A, share->first + i, &length, &columns, &entries));
  }
  PetscCall(MatDestroy(A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTail(Job *job, const Plan *plan)
{
  PetscFunctionBeginUser;
  const Settings *settings = job->settings;
  const Pencil *share = job->share;
  FPReport *report = job->report;
  for (int c = 0; c < share->channels; c++) {
    const int64_t start = PencilChannelStart(share, c);
    Mat H, tail, energy_tail;
    PetscReal error;
    PetscCall(PencilCreateMatrix(job->engine->comm, share, share->h + start, &H));
    const PetscErrorCode code =
        TailCreate(H, &plan->expansion, &plan->request.domain, settings->beta, job->reference, settings->tail_radius,
                   &tail, settings->energy_density ? &energy_tail : NULL, &error);
    PetscCall(MatDestroy(&H));
    PetscCall(code);
    PetscCall(AddOnPattern(share, settings->spin, &tail, job->matrices->density + start));
    if (settings->energy_density)
      PetscCall(AddOnPattern(share, settings->spin, &energy_tail, job->matrices->energy + start));
    report->truncation_error = fmax(report->truncation_error, error);
  }
  report->error_bound += report->truncation_error;
  PetscCheck(
      settings->pole_count || report->error_bound <= settings->tolerance, job->engine->comm, FP_ERR_NUMERICAL,
      "cutting the tail at -tail_radius %d brings the error to %.1e, beyond the tolerance %.1e: raise the radius "
      "or leave it out",
      settings->tail_radius, report->error_bound, settings->tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JobSolveAt(Job *job, double mu, double gap)
{
  PetscFunctionBeginUser;
  Engine *engine = job->engine;
  const Settings *settings = job->settings;
  const PoleRequest request = PlanRequest(settings, &job->spectrum, engine->pencil.s, mu, gap);
  /* A determinant belongs to the whole matrix, and cannot be split by rows. */
  const bool whole = engine->resolvent->traced_rows == engine->pencil.n;
  const Plan *plan;
  TallyCall(engine->tally, FP_PHASE_POLES,
            PlannerGet(job->planner, engine->comm, &request, whole ? ENTROPY_WITH_LOGS : ENTROPY_WITHOUT_LOGS, &plan));
  PetscCall(JobRestart(job, mu, false));
  const double accuracy = settings->pole_count ? fmax(settings->tolerance, plan->expansion.error) : settings->tolerance;
  PetscCall(JobFinish(job, &request.domain, &plan->occupation, &plan->entropy, accuracy));
  if (plan->expansion.tail_terms) TallyCall(engine->tally, FP_PHASE_SUM, AddTail(job, plan));
  job->report->mu = mu;
  job->report->gap = gap;
  job->report->family = (FPPoleFamily)plan->expansion.family;
  job->report->family_fell_back = (PetscBool)plan->expansion.fell_back;
  job->report->poles = plan->expansion.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool SettingsNeedGap(const Settings *settings)
{
  return !isfinite(settings->beta) || settings->family == FP_POLES_CONTOUR_GAPPED ||
         settings->family == FP_POLES_CONTOUR_ZERO;
}

PetscErrorCode JobEstablishGap(Job *job, double mu, double *gap)
{
  PetscFunctionBeginUser;
  const Settings *settings = job->settings;
  const double width = job->spectrum.upper - job->spectrum.lower;
  *gap = 0;
  if (settings->gap > 0 && isnan(settings->electrons)) {
    PetscCall(SpectrumCheckGap(&job->spectrum, mu, settings->gap, gap));
    PetscCheck(*gap > 0, job->engine->comm, FP_ERR_INPUT,
               "-gap %g is false: a level lies closer than that to mu = %.10g. Give a smaller gap, or none",
               settings->gap, mu);
  } else if (SettingsNeedGap(settings)) {
    /* The count of poles grows with the logarithm of the gap, and a contour's grows four times as fast. */
    const double slack = settings->family == FP_POLES_AUTO || settings->family == FP_POLES_MINIMAX ? 2 : 1.05;
    PetscCall(SpectrumFindGap(&job->spectrum, mu, 0, slack, gap));
    PetscCheck(*gap > 0, job->engine->comm, FP_ERR_INPUT, "a level lies at mu = %.12g, so there is no gap: %s", mu,
               isfinite(settings->beta) ? "use -poles auto or contour" : "move mu, or give a temperature above zero");
  } else if (settings->family == FP_POLES_AUTO && !settings->pole_count && settings->beta * width > VERY_COLD) {
    PetscCall(SpectrumCheckGap(&job->spectrum, mu, COMMON_GAP * width, gap));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
