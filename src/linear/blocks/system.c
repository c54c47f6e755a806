#include "linear/blocks/system.h"

#include <float.h>
#include <math.h>

static const double WORK_OF_AN_ENTRY = 150;   /* to assemble or to collect it */
static const double INVERSE_THRESHOLD = 0.15; /* of the factor's: these products make no fill, and are cheap to keep */

/* One pole of the exact solver takes as long as 1 to 7 times n w^2 for a front of w rows, from solids to chains. */
static const double WORK_OF_A_FRONT = 1.5, WORK_OF_AN_EXACT_ENTRY = 200, TYPICAL_POLES = 10;
static const double WORK_OF_DIAGONALISING = 7; /* times n^3 */

/* Single precision needs entries whose products' squares stay in range, and an imaginary part that it can resolve. */
static const double SINGLE_RANGE = 1e4, LEAST_SINGLE_HEIGHT = 1e-4;
static const double GROWTH_MARGIN = 1.2;   /* so that few factorisations must be repeated */
static const double UNWEIGHTED_GROWTH = 4; /* over the guess, when the weights know nothing of the levels */

static double ExactWork(const BlockSystem *system)
{
  const LinearProblem *problem = system->context->problem;
  const Pencil *local = problem->local;
  const double n = local->n, front = system->history->front_rows;
  const double pole = WORK_OF_A_FRONT * n * front * front;
  double work = TYPICAL_POLES * (pole + WORK_OF_AN_EXACT_ENTRY * system->entries);
  if (problem->settings->backend == FP_BACKEND_AUTO)
    work = fmin(work, WORK_OF_DIAGONALISING * n * n * n * local->width);
  return problem->insist ? INFINITY : work * local->width * local->channels;
}

PetscErrorCode BlockSystemCreate(LinearContext *context, BlockSystem *system)
{
  PetscFunctionBeginUser;
  const Pencil *local = context->problem->local;
  *system = (BlockSystem){.context = context, .channels = local->channels, .entries = (double)PencilEntries(local)};
  PetscCall(BlockHistoryUpdate(context, context->problem->history));
  BlockHistory *history = system->history = *context->problem->history;
  const size_t rows = system->rows = history->relocation.halo.rows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &system->entries, 1, MPI_DOUBLE, MPI_SUM, context->mail.comm));
  system->exact_work = ExactWork(system);
  PetscCall(PetscMalloc4(rows * local->channels, &system->norm, rows, &system->row_weight,
                         history->blocking.pattern.known, &system->block_weight, rows, &system->diagonal));
  double *const *overlap = history->relocation.values.s;
  for (size_t at = 0; at < rows * local->channels; at++)
    system->norm[at] = overlap ? overlap[at][history->blocking.pattern.diagonal[at % rows] * local->width] : 1;
  PetscCall(IncompleteCreate(context->mail.comm, &history->blocking.pattern, &system->incomplete));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockSystemDestroy(BlockSystem *system)
{
  PetscFunctionBeginUser;
  PetscCall(IncompleteDestroy(&system->incomplete));
  PetscCall(PetscFree4(system->norm, system->row_weight, system->block_weight, system->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A guess at the factor's growth, or infinity if single precision will not do whatever that is. */
static PetscErrorCode GuessGrowth(const BlockSystem *system, int channel, const ShiftedMatrix *matrix, double *growth)
{
  PetscFunctionBeginUser;
  const LinearContext *context = system->context;
  const Discs *discs = &context->spectrum.discs;
  const double energy = fmax(fabs(discs->near.lower), fabs(discs->near.upper));
  const double size = cabs(matrix->a) * energy + cabs(matrix->b), height = fabs(cimag(matrix->b));
  *growth = 0;
  for (int32_t i = 0; i < system->rows; i++) {
    const double weight = system->row_weight[i];
    *growth = PetscMax(*growth, weight * weight * size * system->norm[(size_t)channel * system->rows + i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, growth, 1, MPI_DOUBLE, MPI_MAX, context->mail.comm));
  if (size * discs->largest_norm > SINGLE_RANGE || size * discs->least_norm < 1 / SINGLE_RANGE) *growth = INFINITY;
  if (height > 0 && height < LEAST_SINGLE_HEIGHT * size) *growth = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pole grows as it did in the last pass, and a new one much as its neighbour. */
static double GrowthRatio(const BlockSystem *system, double complex shift)
{
  double ratio = 1, nearest = INFINITY;
  for (int64_t g = PetscMax(system->growth_count - GROWTHS_KEPT, 0); g < system->growth_count; g++) {
    const KnownGrowth *known = &system->growths[g % GROWTHS_KEPT];
    if (cabs(known->shift - shift) <= nearest) nearest = cabs(known->shift - shift), ratio = known->ratio;
  }
  return ratio;
}

static PetscErrorCode Factor(BlockSystem *system, const ShiftedMatrix *matrix, const Dropping *dropping,
                             IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  Tally *tally = system->context->problem->journal->tally;
  TallyCall(tally, dropping->signs ? FP_PHASE_COUNT : FP_PHASE_FACTOR,
            IncompleteFactor(system->incomplete, matrix, dropping, summary));
  system->work += summary->flops + WORK_OF_AN_ENTRY * system->entries;
  if (!summary->status && dropping->signs != SIGNS_COUNTED)
    system->costliest_factor = fmax(system->costliest_factor, summary->flops);
  tally->flops += summary->own_flops;
  tally->factorizations += system->context->mail.rank == 0;
  tally->level_counts += system->context->mail.rank == 0 && dropping->signs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool WasTooRough(const Dropping *dropping, const IncompleteSummary *summary, double most_rounding)
{
  if (summary->status == INCOMPLETE_BAD_PIVOT) return dropping->signs != SIGNS_POSITIVE || summary->negative == 0;
  if (dropping->signs && SLACK_FOR_ROUNDING * summary->backward_error <= most_rounding) return false;
  return !summary->status && FLT_EPSILON * summary->growth > most_rounding;
}

PetscErrorCode BlockSystemFactor(BlockSystem *system, int channel, ShiftedMatrix matrix, Dropping dropping,
                                 double most_rounding, IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = system->context->problem;
  const RowValues *values = &system->history->relocation.values;
  const double results = 3.0 * (1 + problem->settings->energy_density) * sizeof(double); /* two passes, and guests */
  double guess;
  matrix.h = values->h + (size_t)channel * system->rows;
  matrix.s = values->s ? values->s + (size_t)channel * system->rows : NULL;
  dropping.weight = system->block_weight;
  dropping.most_bytes =
      problem->available - results * system->entries * values->width * system->channels / system->context->mail.size;
  PetscCall(BlockingSpread(&system->history->blocking, system->row_weight, system->block_weight));
  PetscCall(GuessGrowth(system, channel, &matrix, &guess));
  const double expected =
      guess * (dropping.for_entries ? GROWTH_MARGIN * GrowthRatio(system, matrix.b) : UNWEIGHTED_GROWTH);
  dropping.is_single = FLT_EPSILON * expected <= most_rounding;
  PetscCall(Factor(system, &matrix, &dropping, summary));
  if (dropping.is_single && WasTooRough(&dropping, summary, most_rounding)) {
    dropping.is_single = false;
    PetscCall(Factor(system, &matrix, &dropping, summary));
  }
  system->has_used_double |= dropping.for_entries && !dropping.is_single;
  if (dropping.for_entries && !summary->status && isfinite(guess))
    system->growths[system->growth_count++ % GROWTHS_KEPT] = (KnownGrowth){matrix.b, summary->growth / guess};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BlockSystemInvert(BlockSystem *system, double threshold, IncompleteInverse *inverse)
{
  PetscFunctionBeginUser;
  const LinearContext *context = system->context;
  inverse->diagonal = system->diagonal;
  threshold *= INVERSE_THRESHOLD / context->spectrum.discs.largest_norm;
  TallyCall(context->problem->journal->tally, FP_PHASE_INVERT,
            IncompleteInvert(system->incomplete, threshold, inverse));
  context->problem->journal->tally->flops += inverse->own_flops;
  system->work += inverse->flops + WORK_OF_AN_ENTRY * system->entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void BlockSystemGiveUp(BlockSystem *system, IncompleteStatus status)
{
  LinearContext *context = system->context;
  if (status == INCOMPLETE_TOO_SLOW)
    LinearGiveUpAsSlower(context, "the density matrix decays too slowly for a system of this size");
  else if (status == INCOMPLETE_TOO_LARGE)
    context->why_exact = "the incomplete factor would not fit in memory";
  else
    context->why_exact = "the incomplete factor broke down";
}
