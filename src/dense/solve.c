#include "dense/solve.h"

#include "core/large_array.h"
#include "dense/algebra.h"
#include "dense/channels.h"
#include "dense/occupations.h"
#include "dense/saved.h"
#include "exact/search/gap.h"

#include <float.h>

/* A level with less adds nothing, even along a direction in which S is nearly singular. */
static const double LEAST_OCCUPATION = 1e-30;

typedef struct {
  double beta, scale; /* the latter is the largest size of an occupied level */
  DenseSummary summary;
  Matrices *matrices;
} Filled;

static void Weigh(const void *context, double level, double *amplitude, double *distance)
{
  const Filled *filled = context;
  const double above = level - filled->summary.mu;
  *amplitude = sqrt(KnownOccupation(filled->beta, above));
  *distance = fabs(above) + 2 / filled->beta;
}

/* Leaves P in `left`, and the first *count vectors weighted by the roots of their occupations. */
static PetscErrorCode FormDensity(Eigensystem *system, const Filled *filled, double spin, double *factor, int *count)
{
  PetscFunctionBeginUser;
  const DenseGrid *grid = system->left.grid;
  for (*count = 0; *count < grid->n; ++*count) {
    const double occupation = KnownOccupation(filled->beta, system->level[*count] - filled->summary.mu);
    if (occupation < LEAST_OCCUPATION) break;
    factor[*count] = sqrt(spin * occupation * EigensystemNorm(system, *count));
  }
  PetscCall(EigensystemTransform(system, false, *count, &system->vectors));
  DenseScaleColumns(&system->vectors, *count, factor);
  if (!system->right.values) PetscCall(DenseMatrixCreate(grid, grid->n, &system->right));
  DenseOuterProduct(&system->vectors, 0, *count, &system->right, &system->left);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After that: leaves the energy density matrix in `left`. */
static PetscErrorCode FormEnergy(Eigensystem *system, double *factor, int count)
{
  PetscFunctionBeginUser;
  int negative = 0;
  for (int a = 0; a < count; a++) {
    factor[a] = sqrt(fabs(system->level[a]));
    negative += system->level[a] < 0;
  }
  DenseScaleColumns(&system->vectors, count, factor);
  DenseOuterProduct(&system->vectors, negative, count, &system->right, &system->left);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormMatrices(DenseChannels *channels, const Filled *filled)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const Matrices *matrices = filled->matrices;
  const int groups = channels->grid.shape.groups;
  Tally *tally = channels->problem->journal->tally;
  double *factor;
  PetscCall(PetscMalloc1(local->n, &factor));
  for (int first = 0; first < local->channels; first += groups) {
    const int end = PetscMin(first + groups, local->channels), mine = first + channels->grid.group;
    Eigensystem *own = mine >= first && mine < end ? &channels->system[mine] : NULL;
    int count = 0;
    if (own)
      TallyCall(tally, FP_PHASE_INVERT, FormDensity(own, filled, channels->problem->settings->spin, factor, &count));
    for (int c = first; c < end; c++)
      TallyCall(tally, FP_PHASE_SUM, DenseChannelsCollect(channels, c, &channels->system[c].left, matrices->density));
    if (!matrices->energy) continue;
    if (own) TallyCall(tally, FP_PHASE_INVERT, FormEnergy(own, factor, count));
    for (int c = first; c < end; c++)
      TallyCall(tally, FP_PHASE_SUM, DenseChannelsCollect(channels, c, &channels->system[c].left, matrices->energy));
  }
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Summarise(const DenseChannels *channels, const KnownLevels *levels, Filled *filled)
{
  DenseSummary *summary = &filled->summary;
  summary->lower = INFINITY;
  summary->upper = channels->inverted ? channels->problem->upper : -INFINITY;
  filled->scale = DBL_MIN;
  for (int k = 0; k < levels->n * levels->channels; k++) {
    const double level = levels->level[k];
    summary->lower = fmin(summary->lower, level - summary->level_error);
    summary->upper = fmax(summary->upper, level + summary->level_error);
    filled->scale = fmax(filled->scale, fabs(level) * KnownOccupation(levels->beta, level - summary->mu));
  }
  summary->entropy = channels->problem->settings->spin * KnownLevelsEntropy(levels, summary->mu);
  summary->condition = channels->condition;
}

/* The probe's vector errors times the size of the vectors, and the rounding of the sums that give P and Tr(P H). */
static PetscErrorCode EstimateErrors(const DenseChannels *channels, const EigenErrors *errors, Filled *filled,
                                     double *relative)
{
  PetscFunctionBeginUser;
  const Pencil *local = channels->problem->local;
  const double spin = channels->problem->settings->spin, *density = filled->matrices->density;
  double largest = 0, sums[2] = {0, 0}; /* of |P_ij H_ij| and of |P_ij S_ij| */
  for (int c = 0; c < local->channels; c++) {
    double energies = 0, overlaps = 0;
    for (int64_t k = PencilChannelStart(local, c); k < PencilChannelStart(local, c + 1); k++) {
      largest = PetscMax(largest, fabs(density[k]));
      energies += fabs(density[k] * local->h[k]);
      overlaps += local->s ? fabs(density[k] * local->s[k]) : 0;
    }
    sums[0] += local->weight[c] * energies;
    sums[1] += local->weight[c] * overlaps;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, channels->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, channels->comm));
  DenseSummary *summary = &filled->summary;
  const double thermal = isfinite(filled->beta) ? 1 / filled->beta : 0, levels = spin * PencilLevels(local);
  summary->density_error = errors->entry * sqrt(spin * largest) + 16 * DBL_EPSILON * largest + LEAST_OCCUPATION;
  summary->energy_density_error = summary->density_error * (filled->scale + thermal) + errors->level * largest;
  summary->entropy_error = errors->mixing + DBL_EPSILON;
  summary->energy_error = levels * (errors->level + summary->entropy_error * (filled->scale + thermal)) +
                          16 * DBL_EPSILON * (sums[0] + filled->scale * sums[1]);
  *relative = summary->density_error / fmax(spin, largest);

  /* What no residual shows: the rounding of mu, of the levels near it, and of the occupations. */
  const double unseen = 32 * DBL_EPSILON * (1 + fabs(summary->mu) / (summary->gap + 2 * thermal + DBL_MIN));
  const double energy = filled->scale + thermal + (summary->gap > 0 ? 0 : fabs(summary->mu));
  summary->mixing_error += unseen;
  summary->density_error += unseen * fmax(spin, largest);
  summary->energy_density_error += unseen * fmax(spin, largest) * energy;
  summary->energy_error += levels * unseen * energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(DenseChannels *channels, void *context, bool *accurate)
{
  PetscFunctionBeginUser;
  Filled *filled = context;
  DenseSummary *summary = &filled->summary;
  const Pencil *local = channels->problem->local;
  const Settings *settings = channels->problem->settings;
  const KnownLevels levels = {local->n, local->channels, channels->level, local->weight, settings->beta};
  const bool searched = isnan(settings->mu);
  EigenErrors errors;
  double relative;
  summary->mu = searched ? KnownLevelsFill(&levels, settings->electrons / settings->spin) : settings->mu;
  PetscCall(DenseChannelsProbe(channels, Weigh, filled, &errors));
  *accurate = errors.mixing <= settings->tolerance;
  if (!*accurate) PetscFunctionReturn(PETSC_SUCCESS);

  const double distance = KnownLevelsDistance(&levels, summary->mu);
  if (!searched)
    PetscCall(
        RequireClaimedGap(channels->comm, settings, distance + errors.level >= SpectrumTrustedGap(settings->gap)));
  summary->gap = distance * settings->beta > -log(settings->tolerance) ? SpectrumTrustedGap(distance) : 0;
  summary->mixing_error = errors.mixing;
  summary->level_error = errors.level;
  Summarise(channels, &levels, filled);
  PetscCall(FormMatrices(channels, filled));
  PetscCall(EstimateErrors(channels, &errors, filled, &relative));
  *accurate = relative <= settings->tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseSolve(const DenseProblem *problem, Matrices *matrices, FPReport *report, bool *solved)
{
  PetscFunctionBeginUser;
  const Settings *settings = problem->settings;
  const int64_t length = PencilChannelStart(problem->local, problem->local->channels) + 1;
  Filled filled = {.beta = settings->beta, .matrices = matrices};
  DenseSummary *summary = &filled.summary;
  PetscCall(MatricesDestroy(matrices));
  PetscCall(PetscMalloc1(length, &matrices->density));
  LargeArrayAdvise(matrices->density, length * sizeof(double));
  if (settings->energy_density) PetscCall(PetscMalloc1(length, &matrices->energy));
  *solved = DenseIsSaved(problem->journal, settings);
  if (*solved) {
    PetscCall(DenseRestore(problem, matrices, summary));
  } else {
    PetscCall(DenseChannelsRun(problem, settings->mu, Fill, &filled, solved));
    PetscCall(*solved ? DenseSave(problem, matrices, summary) : MatricesDestroy(matrices));
  }
  if (!*solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JournalProgress(problem->journal, DENSE_STAGE, problem->local->channels, problem->local->channels));
  report->mu = summary->mu;
  report->gap = summary->gap;
  report->entropy = summary->entropy;
  report->spectrum_lower = summary->lower;
  report->spectrum_upper = summary->upper;
  report->overlap_condition = summary->condition;
  report->rounding_error = summary->mixing_error;
  report->entropy_error = summary->entropy_error;
  report->energy_error = summary->energy_error;
  report->density_matrix_error = summary->density_error;
  report->energy_density_matrix_error = settings->energy_density ? summary->energy_density_error : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
