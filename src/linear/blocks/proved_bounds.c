#include "linear/blocks/proved_bounds.h"

#include "linear/blocks/incomplete_counts.h"
#include "pencil/neighbourhood.h"

#include <math.h>

static const double FIRST_MARGIN = 0.1; /* of the width of the neighbourhoods' levels */
static const double LEAST_OVERLAP = 1e-5, OVERLAP_STEP = 4;
enum { MOST_STEPS = 8 };

/* Of a H + b S - margin diag(S), up to the slack: 0 if it is positive definite, and NAN if that takes too long to tell.
 */
static PetscErrorCode CountNegative(BlockSystem *system, double a, double b, double margin, double slack,
                                    double *negative)
{
  return BlockCount(system, (CountRequest){a, b, -margin, slack, true, true}, negative);
}

/* An overlap that fails here is left to the exact solver, which can tell a singular one from an indefinite one. */
static PetscErrorCode ProveOverlap(BlockSystem *system, const Neighbourhoods *found)
{
  PetscFunctionBeginUser;
  Spectrum *spectrum = &system->context->spectrum;
  if (!system->context->problem->local->s) PetscFunctionReturn(PETSC_SUCCESS);
  spectrum->overlap.inverse_diagonal = found->inverse_diagonal;
  spectrum->overlap.condition = found->largest_overlap / found->least_overlap;
  if (spectrum->discs.certain) PetscFunctionReturn(PETSC_SUCCESS);
  double margin = exp2(floor(4 * log2(0.7 * found->least_overlap)) / 4);
  while (margin >= LEAST_OVERLAP) {
    double negative;
    PetscCall(CountNegative(system, 0, 1, margin, margin / 3, &negative));
    if (isnan(negative)) BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
    spectrum->overlap.inverse_norm = 1.5 / margin;
    if (!(negative > 0)) PetscFunctionReturn(PETSC_SUCCESS);
    margin /= OVERLAP_STEP;
    spectrum->overlap.condition *= OVERLAP_STEP;
    spectrum->overlap.inverse_diagonal *= OVERLAP_STEP;
  }
  system->context->why_exact = "the overlap is too close to singular to be checked with an incomplete factor";
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `side` is -1 for the lower bound. Bounds are rounded, so that matrices that differ a little get the same poles. */
static PetscErrorCode ProveBound(BlockSystem *system, int side, double inner, double margin, double *bound)
{
  PetscFunctionBeginUser;
  const Spectrum *spectrum = &system->context->spectrum;
  for (int step = 0, abandoned = 0; step < MOST_STEPS && abandoned < 2; step++, margin *= 3) {
    const double unit = ldexp(1, ilogb(margin) - 2), trial = side * unit * ceil((side * inner + margin) / unit);
    if (spectrum->certain && side * (*bound - trial) <= margin) PetscFunctionReturn(PETSC_SUCCESS);
    const double slack = 2 * unit / spectrum->overlap.inverse_norm;
    double negative;
    PetscCall(CountNegative(system, -side, side * trial, slack, slack, &negative));
    abandoned += isnan(negative) != 0;
    if (negative != 0) continue;
    *bound = trial;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!spectrum->certain) BlockSystemGiveUp(system, INCOMPLETE_TOO_SLOW);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockProveBounds(BlockSystem *system)
{
  PetscFunctionBeginUser;
  LinearContext *context = system->context;
  Spectrum *spectrum = &context->spectrum;
  Neighbourhoods found;
  TallyCall(context->problem->journal->tally, FP_PHASE_ANALYSE,
            NeighbourhoodsExamine(context->mail.comm, context->problem->local, &spectrum->discs, &found));
  PetscCall(SpectrumRequireDefinite(context->mail.comm, found.definite));
  PetscCall(ProveOverlap(system, &found));
  const double margin = FIRST_MARGIN * fmax(found.levels.upper - found.levels.lower, 0.1 * spectrum->rounding_scale);
  if (!context->why_exact) PetscCall(ProveBound(system, -1, found.levels.lower, margin, &spectrum->lower));
  if (!context->why_exact) PetscCall(ProveBound(system, 1, found.levels.upper, 2 * margin, &spectrum->upper));
  spectrum->near_lower = spectrum->lower;
  spectrum->near_upper = spectrum->upper;
  spectrum->certain = true;
  context->width = spectrum->upper - spectrum->lower;
  PetscFunctionReturn(PETSC_SUCCESS);
}
