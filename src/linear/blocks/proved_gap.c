#include "linear/blocks/proved_gap.h"

#include "linear/blocks/incomplete_counts.h"

static const double SLACK_OF_A_GAP = 0.1, SLACK_OF_A_STRIDE = 0.25;
static const double FIRST_NARROWING = 1.4, NARROWING_GROWTH = 1.15, MOST_NARROWING = 5;
enum { MOST_COUNTS = 60 };

/* Lowering the diagonal by the slack can only raise the count, and lifting it only lower it. */
static PetscErrorCode CountBeside(BlockSystem *system, double mu, double distance, double *below)
{
  PetscFunctionBeginUser;
  const Spectrum *spectrum = &system->context->spectrum;
  const double energy = mu + distance, slack = SLACK_OF_A_GAP * fabs(distance) / spectrum->overlap.inverse_diagonal;
  if (distance < 0 && energy <= spectrum->lower)
    *below = 0;
  else if (distance > 0 && energy >= spectrum->upper)
    *below = PencilLevels(system->context->problem->local);
  else
    PetscCall(BlockCount(system, (CountRequest){1, -energy, -copysign(slack, distance), slack, true, false}, below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockProveGap(BlockSystem *system, double mu, double widest, double narrowest, ProvedGap *gap)
{
  PetscFunctionBeginUser;
  double distance = widest, narrowing = FIRST_NARROWING;
  while (distance >= narrowest) {
    double below, not_above = NAN;
    PetscCall(CountBeside(system, mu, -distance, &below));
    if (!isnan(below)) PetscCall(CountBeside(system, mu, distance, &not_above));
    if (IsSameCount(below, not_above)) {
      *gap = (ProvedGap){mu - distance, mu + distance, below};
      break;
    }
    distance /= narrowing;
    narrowing = fmin(narrowing * NARROWING_GROWTH, MOST_NARROWING);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  EnergyRange last, first; /* hold the last level that is filled and the first that is not */
  EnergyRange tried;
} Brackets;

/* A count that was abandoned lies in the band on that side of the start. */
static void Narrow(Brackets *brackets, double levels, double start, double energy, double below)
{
  const bool is_exact = IsSameCount(below, levels);
  const bool is_too_few = !is_exact && (isnan(below) ? energy < start : below < levels);
  if (is_too_few)
    brackets->last.lower = fmax(brackets->last.lower, energy);
  else
    brackets->last.upper = fmin(brackets->last.upper, energy);
  if (is_too_few || is_exact)
    brackets->first.lower = fmax(brackets->first.lower, energy);
  else
    brackets->first.upper = fmin(brackets->first.upper, energy);
  brackets->tried = (EnergyRange){fmin(brackets->tried.lower, energy), fmax(brackets->tried.upper, energy)};
}

static PetscErrorCode CountRoughly(BlockSystem *system, double energy, double precision, double *below)
{
  PetscFunctionBeginUser;
  const double slack = SLACK_OF_A_STRIDE * precision / system->context->spectrum.overlap.inverse_diagonal;
  PetscCall(BlockCount(system, (CountRequest){1, -energy, 0, slack, false, false}, below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockFindEdges(BlockSystem *system, double levels, double mu, double stride, double resolution,
                              bool only_from_gap, EnergyRange *edges)
{
  PetscFunctionBeginUser;
  const Spectrum *spectrum = &system->context->spectrum;
  const EnergyRange all = {fmin(spectrum->lower, mu), fmax(spectrum->upper, mu)};
  Brackets brackets = {all, all, {mu, mu}};
  double below;
  PetscCall(CountRoughly(system, mu, stride, &below));
  if (isnan(below) || (only_from_gap && !IsSameCount(below, levels))) PetscFunctionReturn(PETSC_SUCCESS);
  Narrow(&brackets, levels, mu, mu, below);
  for (int count = 0; count < MOST_COUNTS; count++) {
    const EnergyRange last = brackets.last, first = brackets.first;
    const EnergyRange wider = last.upper - last.lower > first.upper - first.lower ? last : first;
    const double width = wider.upper - wider.lower;
    if (width <= fmax(resolution, (first.lower - last.upper) / 3)) {
      *edges = (EnergyRange){(last.lower + last.upper) / 2, (first.lower + first.upper) / 2};
      break;
    }
    const double lowest = 2 * brackets.tried.lower - mu - stride, highest = 2 * brackets.tried.upper - mu + stride;
    const double energy = fmin(fmax((wider.lower + wider.upper) / 2, lowest), highest);
    PetscCall(CountRoughly(system, energy, fmin(energy - wider.lower, wider.upper - energy), &below));
    Narrow(&brackets, levels, mu, energy, below);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
