#include "exact/at_mu/errors.h"

#include "poles/base/sample.h"

#include <float.h>
#include <math.h>

/* A residual is measured on the diagonal only. */
static const double ROUNDING_MARGIN = 4;

/* In tolerances: an estimate beyond this is worth solving again for, and should then come to the second. */
static const double WORTH_A_REPEAT = 30, AIM_OF_A_REPEAT = 8;
static const double WORTH_STORED_WORK =
    250; /* an old checkpoint's poles are kept while the matrices can be handed out */

/* The filling error is a likely figure, which nearly flat bands have been seen to exceed by 2.3. */
static const double FILLING_MARGIN = 6;

static const double MOST_SLACK = 1e3;
static const double GRID_STEP = 0.1, BETWEEN_POINTS = 1.1;

/* The largest errors of an entry of P and of E, and of one level's share of the band energy, for one electron a level.
 */
typedef struct {
  double density, energy, level;
  double slack; /* the factor by which the first two may overstate, if no level lies at the top of the range */
} Errors;

static double DistanceToLevels(const PoleDomain *domain, const FullSeries *full, int j)
{
  const double complex pole = full->series.pole[j];
  if (j >= full->near_poles - full->filter.count) return cimag(pole);
  return PoleDomainDistance(domain, pole);
}

double ErrorOfRounding(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full)
{
  double sum = 0;
  for (int j = 0; j < full->series.count; j++)
    sum += pow(evaluation->traces[j].residual * cabs(full->series.weight[j]) / DistanceToLevels(domain, full, j), 2);
  return sqrt(sum);
}

/* A relative error r in an inverse is one of r times its largest entry in the matrices. It reaches Tr(G H) through
 * Tr(G A) and Tr(G S). With an overlap, the rounding of mu S is not in the residual. */
static Errors FromRounding(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full)
{
  const Spectrum *spectrum = &evaluation->problem->spectrum;
  const double scale = SettingsScale(evaluation->problem->settings), reference = evaluation->reference;
  const double shift_rounding = spectrum->local->s ? DBL_EPSILON / 2 * scale * fabs(reference) : 0;
  const double constant = DBL_EPSILON * fabs(full->series.constant);
  Errors errors = {constant, constant * fmax(fabs(spectrum->lower), fabs(spectrum->upper)), 0, 1};
  errors.level = errors.energy;
  for (int j = 0; j < full->series.count; j++) {
    const Traces *traces = &evaluation->traces[j];
    const double distance = DistanceToLevels(domain, full, j);
    const double relative = traces->residual + DBL_EPSILON +
                            shift_rounding * fmax(1 / distance, traces->largest * spectrum->discs.least_norm);
    const double term = relative * cabs(full->series.weight[j]),
                 energy = cabs(reference + full->series.pole[j] / scale);
    errors.density += term * traces->largest;
    errors.energy +=
        term * (traces->largest * energy + spectrum->overlap.inverse_diagonal / spectrum->discs.least_norm / scale);
    errors.level += term * (energy / distance + 1 / scale);
  }
  return (Errors){ROUNDING_MARGIN * errors.density, ROUNDING_MARGIN * errors.energy, ROUNDING_MARGIN * errors.level, 1};
}

/* A bound on the error of the filtered series at x. With no poles, the series is 0 and its error the occupation. */
static double Envelope(const PoleDomain *domain, const FullSeries *full, double x)
{
  if (!full->near_poles && full->series.constant == 0) return PoleOccupation(domain, x);
  if (!full->filter.count) return full->near_error;
  return full->near_error * creal(LowPassEvaluate(&full->filter, x)) +
         (x < full->filter.middle + full->filter.half_width ? 1.01 * full->filter.ripple : PoleOccupation(domain, x));
}

/* The error of an entry of P is at most the largest over i of sum_k error(x_k) |c_ik|^2. That is bounded by the norm of
 * S^-1, and by the multiple of Im G_ii, the same sum with a pole's Lorentzian, that covers the envelope. */
static PoleStatus FromPoles(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full,
                            Errors *errors)
{
  const Spectrum *spectrum = &evaluation->problem->spectrum;
  const double scale = SettingsScale(evaluation->problem->settings);
  double *x;
  int points;
  const PoleStatus status = PoleDomainSample(domain, full->series.pole, full->near_poles, GRID_STEP, &x, &points);
  if (status) return status;
  double *envelope = malloc(points * sizeof *envelope);
  double largest = 0;
  errors->level = 0;
  for (int i = 0; envelope && i < points; i++) {
    envelope[i] = Envelope(domain, full, x[i]);
    largest = fmax(largest, envelope[i]);
    errors->level = fmax(errors->level, envelope[i] * fabs(evaluation->reference + x[i] / scale));
  }
  if (full->filter.count || !full->near_poles) errors->level *= BETWEEN_POINTS;
  const double inverse_norm = spectrum->overlap.inverse_norm / spectrum->discs.least_norm;
  errors->density = largest * inverse_norm;
  errors->energy = errors->level * inverse_norm;
  for (int j = 0; envelope && spectrum->local->s && j < full->near_poles; j++) {
    const double complex pole = full->series.pole[j];
    const Traces *traces = &evaluation->traces[j];
    const double spectral = BETWEEN_POINTS * (traces->largest_spectral + traces->residual * traces->largest);
    double density = 0, energy = 0;
    for (int i = 0; i < points; i++) {
      const double multiple = envelope[i] * (pow(x[i] - creal(pole), 2) / cimag(pole) + cimag(pole));
      density = fmax(density, multiple);
      energy = fmax(energy, multiple * fabs(evaluation->reference + x[i] / scale));
    }
    if (density * spectral < errors->density) {
      errors->density = density * spectral;
      errors->slack = fmin(fmax(density / (largest * cimag(pole)), 1), MOST_SLACK);
    }
    errors->energy = fmin(errors->energy, energy * spectral);
  }
  free(x);
  free(envelope);
  return envelope ? POLE_OK : POLE_NO_MEMORY;
}

/* The norm may be unknown and infinite. */
static double Magnified(const Spectrum *spectrum, double error)
{
  return error > 0 ? error * spectrum->overlap.inverse_norm / spectrum->discs.least_norm : 0;
}

static PetscErrorCode LargestEntry(MPI_Comm comm, const Pencil *local, const double *values, double *largest)
{
  PetscFunctionBeginUser;
  *largest = 0;
  for (int c = 0; c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      *largest =
          fmax(*largest, values[PencilChannelStart(local, c) + local->width * PencilFind(local, i, local->first + i)]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ErrorsEstimate(const Evaluation *evaluation, const PoleDomain *domain, const FullSeries *full,
                              Matrices *matrices, FPReport *report)
{
  PetscFunctionBeginUser;
  const ExactProblem *problem = evaluation->problem;
  const Spectrum *spectrum = &problem->spectrum;
  const Settings *settings = problem->settings;
  const MPI_Comm comm = problem->engine->comm;
  const double spin = settings->spin, levels = PencilLevels(problem->local);
  const Errors rounding = FromRounding(evaluation, domain, full);
  Errors poles = {.slack = 1};
  PetscCall(PoleStatusRaise(comm, FromPoles(evaluation, domain, full, &poles), "the poles' error cannot be measured"));
  report->density_matrix_error = spin * (poles.density + rounding.density + Magnified(spectrum, full->deep_error));
  report->energy_density_matrix_error =
      settings->energy_density ? spin * (poles.energy + rounding.energy + Magnified(spectrum, full->deep_energy_error))
                               : 0;
  report->energy_error = spin * levels *
                         (poles.level + rounding.level + full->deep_energy_error +
                          (report->entropy_error + ROUNDING_MARGIN * report->rounding_error) / settings->beta);
  report->overlap_condition = spectrum->overlap.condition;

  double largest = 0;
  PetscCall(LargestEntry(comm, problem->local, matrices->density, &largest));
  const double allowed = settings->tolerance * fmax(largest / spin, 1 / spectrum->discs.least_norm);
  const double occupied_scale = FarLevelsAt(spectrum, settings, evaluation->reference).occupied_scale;
  const double of_poles = fmax(poles.density, settings->energy_density ? poles.energy / occupied_scale : 0);
  matrices->excess_of_poles = of_poles / sqrt(poles.slack) / allowed;
  matrices->excess_of_rounding = rounding.density / allowed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ErrorsAddOccupation(const ExactProblem *problem, double error, FPReport *report)
{
  const Settings *settings = problem->settings;
  const double energy = fmax(fabs(problem->spectrum.lower), fabs(problem->spectrum.upper));
  report->density_matrix_error += settings->spin * error;
  if (settings->energy_density) report->energy_density_matrix_error += settings->spin * error * energy;
  report->energy_error += settings->spin * PencilLevels(problem->local) * error * energy;
}

void ErrorsAddFilling(const ExactProblem *problem, FPReport *report)
{
  const Settings *settings = problem->settings;
  const double spin = settings->spin, energy = fabs(report->mu) + report->gap + 30 / settings->beta;
  const double magnification = fmax(problem->spectrum.overlap.inverse_diagonal, 1) / problem->spectrum.discs.least_norm;
  if (report->gap == 0)
    report->rounding_error += DBL_EPSILON / 4 * settings->beta * fabs(report->mu); /* of mu itself */
  /* In a gap, the true mu excites fewer electrons or holes than the reported one. */
  const double excited = report->gap > 0 ? PencilLevels(problem->local) * exp(-settings->beta * report->gap) : 0;
  const double on_a_site =
      spin * (FILLING_MARGIN * report->filling_error + report->rounding_error + excited) * magnification;
  report->energy_error += 2 * spin * excited * energy;
  report->density_matrix_error += on_a_site;
  if (settings->energy_density) report->energy_density_matrix_error += on_a_site * energy;
  if (report->gap == 0)
    report->energy_error +=
        spin * PencilLevels(problem->local) * (report->error_bound + report->rounding_error) * energy;
}

bool ErrorsAskForBetterPoles(ExactProblem *problem, const Matrices *matrices, const FPReport *report)
{
  Spectrum *spectrum = &problem->spectrum;
  const double excess = matrices->excess_of_poles;
  if (problem->settings->pole_count || !spectrum->local->s) return false;
  const double worth = problem->settings->format_1_steps ? WORTH_STORED_WORK : WORTH_A_REPEAT;
  if (!(excess > fmax(worth, matrices->excess_of_rounding))) return false;
  const FarLevels before = FarLevelsAt(spectrum, problem->settings, report->mu);
  spectrum->extra_tightening *= excess / AIM_OF_A_REPEAT;
  const FarLevels after = FarLevelsAt(spectrum, problem->settings, report->mu);
  return after.tolerance < before.tolerance || after.filtered != before.filtered;
}
