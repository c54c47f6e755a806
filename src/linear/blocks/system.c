#include "linear/blocks/system.h"

#include <math.h>

static const double WORK_OF_AN_ENTRY = 150;   /* to assemble or to collect it */
static const double INVERSE_THRESHOLD = 0.15; /* of the factor's: these products make no fill, and are cheap to keep */

/* One pole of the exact solver takes as long as 1 to 7 times n w^2 for a front of w rows, from solids to chains. */
static const double WORK_OF_A_FRONT = 1.5, WORK_OF_AN_EXACT_ENTRY = 200, TYPICAL_POLES = 10;
static const double WORK_OF_DIAGONALISING = 7; /* times n^3 */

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
  *system = (BlockSystem){.context = context, .entries = (double)PencilEntries(local)};
  PetscCall(BlockHistoryUpdate(context, context->problem->history));
  BlockHistory *history = system->history = *context->problem->history;
  const size_t rows = (system->moved = &history->relocation.moved)->rows;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &system->entries, 1, MPI_DOUBLE, MPI_SUM, context->mail.comm));
  system->exact_work = ExactWork(system);
  PetscCall(PetscMalloc4(rows * local->channels, &system->norm, rows, &system->row_weight,
                         history->blocking.pattern.known, &system->block_weight, rows, &system->diagonal));
  double *norm;
  PetscCall(PetscMalloc1((size_t)local->rows * local->channels, &norm));
  for (int c = 0; c < local->channels; c++)
    for (int32_t i = 0; i < local->rows; i++)
      norm[(size_t)c * local->rows + i] = creal(PencilS(local, c, i, PencilFind(local, i, local->first + i)));
  PetscCall(RelocationSend(&history->relocation, &context->mail, local, FOR_EACH_ROW, norm, system->norm));
  PetscCall(PetscFree(norm));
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

PetscErrorCode BlockSystemFactor(BlockSystem *system, int channel, ShiftedMatrix matrix, Dropping dropping,
                                 IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  const LinearProblem *problem = system->context->problem;
  const Pencil *moved = system->moved;
  Tally *tally = problem->journal->tally;
  const double results = 3.0 * (1 + problem->settings->energy_density) * sizeof(double); /* two passes, and one moved */
  matrix.h = moved->h + PencilChannelStart(moved, channel);
  matrix.s = moved->s ? moved->s + PencilChannelStart(moved, channel) : NULL;
  dropping.weight = system->block_weight;
  dropping.most_bytes =
      problem->available - results * system->entries * moved->width * moved->channels / system->context->mail.size;
  PetscCall(BlockingSpread(&system->history->blocking, system->row_weight, system->block_weight));
  TallyCall(tally, dropping.signs ? FP_PHASE_COUNT : FP_PHASE_FACTOR,
            IncompleteFactor(system->incomplete, &matrix, &dropping, summary));
  system->work += summary->flops + WORK_OF_AN_ENTRY * system->entries;
  if (!summary->status && dropping.signs != SIGNS_COUNTED)
    system->costliest_factor = fmax(system->costliest_factor, summary->flops);
  tally->factorizations += system->context->mail.rank == 0;
  tally->level_counts += system->context->mail.rank == 0 && dropping.signs;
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
