/* A rank cannot know beforehand which blocks are coupled, since the fill is found on the way. But fill between two
 * blocks comes from an earlier column that both owners get. So if a block lacks an update, the fill that it has so far
 * shows an earlier block that is not eliminated yet, and it waits for that one.
 *
 * A rank that fails calls the factorisation off on all others, since it cannot tell which of them wait for it. */
#include "incomplete/factor_column.h"
#include "incomplete/kernels/block_kernel_choice.h"
#include "incomplete/schedule.h"

static const double HEAD_START = 0.04; /* of the work allowed, since a few columns say little */
static const double UNEVEN_WORK = 1.5; /* by this much a rank may exceed its share */

static void Reset(Incomplete incomplete)
{
  for (int32_t b = 0; b < incomplete->known; b++) {
    KnownBlock *block = &KnownBlocks(incomplete)[b];
    block->users = 0;
    block->column = NULL;
    if (b < incomplete->pattern->known) block->weight = incomplete->dropping.weight[b];
    if (b < incomplete->pattern->own) incomplete->own[b].update_count = 0;
    BlockSlots(incomplete)[b] = NO_SLOT;
  }
  incomplete->summary = (IncompleteSummary){0};
  incomplete->is_called_off = false;
  ColumnPoolReset(&incomplete->own_columns);
  ColumnPoolReset(&incomplete->copies);
}

static PetscErrorCode Attempt(void *context, int32_t block, int32_t *awaited)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = context;
  BlockColumn *column;
  PetscCall(FactorColumn(incomplete, block, &column, awaited));
  if (!column) PetscFunctionReturn(PETSC_SUCCESS);
  KnownBlocks(incomplete)[block].column = column;
  PetscCall(EliminationRecord(incomplete, block, column));
  if (incomplete->ranks > 1) PetscCall(PostFactorColumn(incomplete, column, FactorLeastTerm(incomplete)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The work so far is taken as typical of the rest. */
static void Retire(void *context, int32_t block)
{
  Incomplete incomplete = context;
  IncompleteSummary *summary = &incomplete->summary;
  const double share = incomplete->ranks > 1 ? UNEVEN_WORK / incomplete->ranks : 1;
  const double done = (block + 1.0) / incomplete->pattern->own;
  summary->flops += incomplete->own[block].flops;
  summary->log_abs_determinant += incomplete->own[block].log_abs_determinant;
  summary->bytes =
      (double)(incomplete->own_columns.taken + incomplete->copies.taken) + summary->blocks * sizeof(Update);
  if (summary->bytes > incomplete->dropping.most_bytes)
    summary->status = INCOMPLETE_TOO_LARGE;
  else if (summary->flops > share * incomplete->dropping.most_flops * (done + HEAD_START))
    summary->status = INCOMPLETE_TOO_SLOW;
  else if (incomplete->dropping.most_error > 0 && summary->backward_error > incomplete->dropping.most_error)
    summary->status = INCOMPLETE_TOO_ROUGH;
}

static PetscErrorCode Summarise(Incomplete incomplete, IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  const IncompleteSummary *own = &incomplete->summary;
  double sums[] = {own->log_abs_determinant, own->negative, own->flops, own->blocks};
  double largest[] = {own->backward_error, own->growth, own->bytes, own->status};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, incomplete->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 4, MPI_DOUBLE, MPI_MAX, incomplete->comm));
  *summary = (IncompleteSummary){
      (IncompleteStatus)largest[3], sums[0], sums[1], largest[0], largest[1], sums[2], sums[3], largest[2], own->flops};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteFactor(Incomplete incomplete, const ShiftedMatrix *matrix, const Dropping *dropping,
                                IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  incomplete->matrix = *matrix;
  incomplete->dropping = *dropping;
  incomplete->kernels = BlockKernelsDefault(dropping->is_single);
  Reset(incomplete);
  PetscCall(ScheduleRun(incomplete, &(Schedule){POST_FACTOR, incomplete, Attempt, Retire}));
  if (incomplete->summary.status) PetscCall(PostCallOff(incomplete));
  PetscCall(Summarise(incomplete, summary));
  PetscCall(PostFinish(incomplete, summary->status));
  PetscFunctionReturn(PETSC_SUCCESS);
}
