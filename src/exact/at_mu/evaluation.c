#include "exact/at_mu/evaluation.h"

#include "exact/at_mu/far_levels.h"

/* A residual r in an inverse moves an occupation by about r |weight| / distance, and these add up in quadrature to
 * two or three times r. */
static const double RESIDUAL_SHARE = 0.3;

/* Kept inverses that would take more bytes than this are rounded, each to this share of the tolerance over its pole's
 * height. The errors are independent, and their sum stays within so many standard deviations. */
static const double LEAST_PACKED_BYTES = 16e6, QUANTUM_SHARE = 0.04, DEVIATIONS = 7;

/* Of the tolerance, for each small product of the back end. Residuals then stay a few times below what is accepted. */
static const double SCREENING_SHARE = 0.003;

enum { NEAR_MU_POLES = 6 };

PetscErrorCode EvaluationDestroy(Evaluation *evaluation)
{
  PetscFunctionBeginUser;
  PetscCall(PoleSumDestroy(&evaluation->sum));
  PetscCall(PetscFree(evaluation->traces));
  PetscCall(PetscFree(evaluation->weights));
  PetscCall(PetscFree(evaluation->quanta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lowest pole above this height that stands over the origin, or -1. Of two alike, the later is nearer to mu. */
static int LowestPoleAbove(const PoleSeries *series, double height)
{
  int best = -1;
  for (int j = 0; j < series->count; j++) {
    const double complex pole = series->pole[j];
    if (cimag(pole) <= height || fabs(creal(pole)) > 2 * cimag(pole)) continue;
    if (best < 0 || cimag(pole) < 1.01 * cimag(series->pole[best])) best = j;
  }
  return best;
}

/* The levels near mu get the product of the lowest poles' Lorentzians, by partial fractions. On Matsubara's poles that
 * is 1 / (2 cosh(x / 2)), the root of the occupation's slope. */
static void WeighNearMu(const PoleSeries *series, SumWeights *weights)
{
  int chosen[NEAR_MU_POLES], count = 0;
  for (double height = 0; count < NEAR_MU_POLES; height = 1.25 * cimag(series->pole[chosen[count++]]))
    if ((chosen[count] = LowestPoleAbove(series, height)) < 0) break;
  for (int a = 0; a < count; a++) {
    const double complex pole = series->pole[chosen[a]];
    double complex weight = -I * cimag(pole) / 2;
    for (int b = 0; b < count; b++) {
      const double complex other = series->pole[chosen[b]];
      if (b != a) weight *= cimag(other) * cimag(other) / ((pole - other) * (pole - conj(other)));
    }
    weights[chosen[a]].of[SUM_NEAR_MU] = weight;
  }
}

/* With e = reference + x / scale, e w / (x - z) = w (reference + z / scale) / (x - z) + w / scale. */
static PetscErrorCode SetWeights(Evaluation *evaluation, const PoleSeries *occupation)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(evaluation->weights));
  PetscCall(PetscMalloc1(occupation->count, &evaluation->weights));
  for (int j = 0; j < occupation->count; j++) {
    const double complex weight = occupation->weight[j] * evaluation->problem->settings->spin;
    evaluation->weights[j] =
        (SumWeights){{weight, weight * (evaluation->reference +
                                        occupation->pole[j] / SettingsScale(evaluation->problem->settings))}};
  }
  WeighNearMu(occupation, evaluation->weights);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindLargestNorm(const Engine *engine, double *largest)
{
  PetscFunctionBeginUser;
  const Pencil *local = engine->pencil;
  *largest = local->s ? 0 : 1;
  for (int c = 0; local->s && c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      *largest = fmax(*largest, creal(PencilS(local, c, i, PencilFind(local, i, local->first + i))));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, engine->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Walls would multiply the rounding of their rows by their height, and the energy density matrix does by the pole's. */
static PetscErrorCode SetQuanta(Evaluation *evaluation, const PoleSeries *occupation)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  const Settings *settings = problem->settings;
  const Pencil *pencil = problem->engine->pencil;
  const FarLevels far = FarLevelsAt(&problem->spectrum, settings, evaluation->reference);
  const double values = (double)problem->engine->layout.counts.entries * pencil->width * pencil->channels;
  const bool large = sizeof(double) * values * occupation->count > LEAST_PACKED_BYTES;
  const bool packed = large && !far.filtered && !problem->spectrum.clusters;
  double largest_norm = INFINITY;
  if (packed) PetscCall(FindLargestNorm(problem->engine, &largest_norm));
  const double unit = QUANTUM_SHARE * settings->tolerance / largest_norm;
  for (int j = evaluation->inverted; j < occupation->count; j++) {
    const double energy = cabs(evaluation->reference + occupation->pole[j] / SettingsScale(settings));
    evaluation->quanta[j] =
        unit / cimag(occupation->pole[j]) / (settings->energy_density ? fmax(energy / far.occupied_scale, 1) : 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error in the shifted matrix reaches P divided by the pole's height, and an ill-conditioned overlap magnifies it.
 */
static double Screening(const Evaluation *evaluation, double complex pole)
{
  const ExactProblem *problem = evaluation->problem;
  const Spectrum *spectrum = &problem->spectrum;
  const FarLevels far = FarLevelsAt(spectrum, problem->settings, evaluation->reference);
  if (EngineIsQuick(problem->engine) || far.filtered || spectrum->clusters) return 0;
  const double height = fmin(cimag(pole) / (SettingsScale(problem->settings) * far.occupied_scale), 1);
  return SCREENING_SHARE * problem->settings->tolerance * height / (1 + spectrum->overlap.condition / 100);
}

static bool LacksInverseOverlap(const Evaluation *evaluation)
{
  const ExactProblem *problem = evaluation->problem;
  return problem->settings->energy_density && problem->local->s && !evaluation->has_inverse_overlap;
}

/* Inverts the poles that `terms` lists. S goes with the first of them, where it may find a group that is idle. */
static PetscErrorCode Invert(Evaluation *evaluation, const char *stage, const PoleSeries *occupation, int count,
                             const int terms[], bool final, double accepted_residual)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  Shift *shifts;
  Traces *traces;
  SumWeights *weights;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  const bool with_overlap =
      LacksInverseOverlap(evaluation) && !evaluation->inverted && problem->engine->layout.groups > 1;
  PetscCall(PetscMalloc3(count + 1, &shifts, count + 1, &traces, count, &weights));
  shifts[count] = OVERLAP_SHIFT;
  evaluation->has_inverse_overlap |= with_overlap;
  for (int j = 0; j < count; j++) {
    shifts[j] =
        (Shift){.beta = SettingsScale(problem->settings), .mu = evaluation->reference, .z = occupation->pole[terms[j]]};
    shifts[j].screening = Screening(evaluation, shifts[j].z);
    if (final) weights[j] = evaluation->weights[terms[j]], evaluation->quanta[terms[j]] = 0;
  }
  evaluation->sum.weights = final ? weights : NULL;
  evaluation->sum.quanta = evaluation->quanta + terms[0];
  evaluation->sum.first_term = terms[0];
  evaluation->sum.poles = count;
  const PetscErrorCode code = EngineInvert(problem->engine, stage, count + with_overlap, shifts, accepted_residual,
                                           PoleSumSink(&evaluation->sum), traces);
  for (int j = 0; j < count && !code; j++) evaluation->traces[terms[j]] = traces[j];
  PetscCall(PetscFree3(shifts, traces, weights));
  PetscFunctionReturn(code);
}

/* What a kept inverse's errors come to with its final weight, in an occupation. */
static double Harm(const Evaluation *evaluation, const PoleSeries *occupation, int j)
{
  const double rounding = evaluation->quanta[j] > 0 ? QUANTUM_SHARE * evaluation->problem->settings->tolerance : 0;
  return hypot(evaluation->traces[j].residual, rounding) * cabs(occupation->weight[j]) / cimag(occupation->pole[j]);
}

/* A refit can give two close poles large weights that cancel. If the kept inverses then do too much harm, the worst
 * are made again with pivoting. */
static PetscErrorCode SumKept(Evaluation *evaluation, const PoleSeries *occupation, double accuracy, int *terms)
{
  PetscFunctionBeginUser;
  const int kept = evaluation->inverted;
  const double allowed = 2 * RESIDUAL_SHARE * accuracy;
  SumWeights *weights;
  double squares = 0;
  int count = 0;
  PetscCall(PetscMalloc1(kept, &weights));
  for (int j = 0; j < kept; j++) squares += pow(Harm(evaluation, occupation, j), 2);
  for (int j = 0; j < kept; j++) {
    const bool again = sqrt(squares) > allowed && Harm(evaluation, occupation, j) * sqrt(kept) > allowed;
    weights[j] = again ? (SumWeights){{0}} : evaluation->weights[j];
    if (again) terms[count++] = j;
  }
  TallyCall(evaluation->problem->engine->tally, FP_PHASE_SUM, PoleSumReleaseKept(&evaluation->sum, weights));
  PetscCall(PetscFree(weights));
  PetscCall(Invert(evaluation, "poles", occupation, count, terms, true, ALWAYS_PIVOT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluationInvert(Evaluation *evaluation, const char *stage, const PoleSeries *occupation, bool final,
                                double accuracy)
{
  PetscFunctionBeginUser;
  const int first = evaluation->inverted, count = occupation->count - first;
  Traces *traces;
  double *quanta;
  int *terms;
  PetscCall(PetscMalloc1(occupation->count + 1, &traces));
  PetscCall(PetscMalloc1(occupation->count + 1, &quanta));
  PetscCall(PetscArraycpy(traces, evaluation->traces, first));
  PetscCall(PetscArraycpy(quanta, evaluation->quanta, first));
  PetscCall(PetscFree(evaluation->traces));
  PetscCall(PetscFree(evaluation->quanta));
  evaluation->traces = traces;
  evaluation->quanta = quanta;
  if (!evaluation->sum.engine) {
    const bool wanted[SUM_KINDS] = {true, evaluation->problem->settings->energy_density, evaluation->with_near_mu};
    if (final) PetscCall(EngineExpectPoles(evaluation->problem->engine, count + LacksInverseOverlap(evaluation)));
    PetscCall(PoleSumCreate(evaluation->problem->engine, wanted, &evaluation->sum));
  }
  if (final) PetscCall(SetWeights(evaluation, occupation));
  if (!final) PetscCall(SetQuanta(evaluation, occupation));

  PetscCall(PetscMalloc1(occupation->count + 1, &terms));
  PetscErrorCode code = final && first ? SumKept(evaluation, occupation, accuracy, terms) : PETSC_SUCCESS;
  for (int j = 0; j < count; j++) terms[j] = first + j;
  if (!code) code = Invert(evaluation, stage, occupation, count, terms, final, RESIDUAL_SHARE * accuracy);
  PetscCall(PetscFree(terms));
  evaluation->inverted = occupation->count;
  PetscFunctionReturn(code);
}

PetscErrorCode EvaluationAddInverseOverlap(Evaluation *evaluation, double weight, double accuracy)
{
  PetscFunctionBeginUser;
  Traces traces;
  evaluation->sum.poles = 0;
  if (LacksInverseOverlap(evaluation))
    PetscCall(EngineInvert(evaluation->problem->engine, "inverting the overlap", 1, &OVERLAP_SHIFT,
                           RESIDUAL_SHARE * accuracy, PoleSumSink(&evaluation->sum), &traces));
  evaluation->has_inverse_overlap = true;
  PoleSumAddInverseOverlap(&evaluation->sum, weight);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluationAddStorageErrors(const Evaluation *evaluation, FPReport *report)
{
  PetscFunctionBeginUser;
  const Pencil *pencil = evaluation->problem->engine->pencil;
  double variance[2] = {0, 0}, squares = 0;
  for (int j = 0; j < evaluation->inverted; j++)
    for (int kind = SUM_DENSITY; kind <= SUM_ENERGY; kind++)
      variance[kind] += pow(evaluation->quanta[j] * cabs(evaluation->weights[j].of[kind]), 2) / 12;
  for (int c = 0; variance[SUM_DENSITY] > 0 && c < pencil->channels; c++)
    for (int64_t k = PencilChannelStart(pencil, c); k < PencilChannelStart(pencil, c + 1); k++)
      squares += pencil->weight[c] * pencil->weight[c] * pencil->h[k] * pencil->h[k];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, evaluation->problem->engine->comm));
  report->density_matrix_error += DEVIATIONS * sqrt(variance[SUM_DENSITY]);
  if (evaluation->problem->settings->energy_density)
    report->energy_density_matrix_error += DEVIATIONS * sqrt(variance[SUM_ENERGY]);
  report->energy_error += DEVIATIONS * sqrt(2 * squares * variance[SUM_DENSITY]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
