/* The order of elimination is found on the way, since the fill is. In each round every rank claims its next blocks, and
 * eliminates those that are not coupled to a block claimed by a rank that goes before it. The others wait. No fill can
 * then join two ranks' blocks of one round, so the columns need to be exchanged only at its end. */
#include "core/hash.h"
#include "incomplete/column_post.h"
#include "incomplete/factor_column.h"

#include <math.h>

static const double HEAD_START = 0.04; /* of the work allowed, since a few columns say little */
enum { LEAST_CLAIMED = 16, MOST_CLAIMED = 48, LEAST_ROUNDS = 24 };

typedef struct {
  double flops, bytes, eliminated;
  int32_t status, count;
  int32_t id[MOST_CLAIMED];
} Claim;

typedef struct {
  BlockColumn *column;
  int owner;
} Arrival;

typedef struct {
  Incomplete incomplete;
  Claim *claims; /* by rank */
  int32_t done;  /* incomplete->order holds that many eliminated blocks, and then the queue */
  int arrived;
  uint64_t round;
} Rounds;

static void Reset(Incomplete incomplete)
{
  for (int32_t b = 0; b < incomplete->known; b++) {
    KnownBlock *block = &KnownBlocks(incomplete)[b];
    block->latest_update = NO_UPDATE;
    block->column = NULL;
    if (b < incomplete->pattern->known) block->weight = incomplete->dropping.weight[b];
    BlockStates(incomplete)[b] = BLOCK_WAITING;
  }
  incomplete->update_count = 0;
  incomplete->summary = (IncompleteSummary){0};
  LinePoolReset(&incomplete->own_columns);
  LinePoolReset(&incomplete->copies);
  PostBegin(incomplete);
}

static double BytesHeld(Incomplete incomplete)
{
  return (double)(incomplete->own_columns.taken + incomplete->copies.taken) * sizeof(BlockLine) +
         (double)incomplete->update_count * sizeof(Update);
}

static PetscErrorCode ShareClaims(Rounds *rounds)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = rounds->incomplete;
  const BlockPattern *pattern = incomplete->pattern;
  const int32_t batch = PetscMin(PetscMax(pattern->own / LEAST_ROUNDS, LEAST_CLAIMED), MOST_CLAIMED);
  Claim claim = {.flops = incomplete->summary.flops,
                 .bytes = BytesHeld(incomplete),
                 .eliminated = rounds->done,
                 .status = incomplete->summary.status,
                 .count = PetscMin(batch, pattern->own - rounds->done)};
  for (int32_t c = 0; c < claim.count; c++) claim.id[c] = pattern->name[incomplete->order[rounds->done + c]].id;
  PetscCallMPI(MPI_Allgather(&claim, sizeof claim, MPI_BYTE, rounds->claims, sizeof claim, MPI_BYTE, incomplete->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether there is another round. The work so far is taken as typical of the rest. */
static bool GoesOn(const Rounds *rounds, IncompleteStatus *status)
{
  Incomplete incomplete = rounds->incomplete;
  double flops = 0, eliminated = 0;
  *status = INCOMPLETE_DONE;
  for (const Claim *claim = rounds->claims; claim < rounds->claims + incomplete->ranks; claim++) {
    flops += claim->flops;
    eliminated += claim->eliminated;
    if (claim->status) *status = (IncompleteStatus)claim->status;
    if (claim->bytes > incomplete->dropping.most_bytes) *status = INCOMPLETE_TOO_LARGE;
  }
  if (!*status && flops * incomplete->all_blocks >
                      incomplete->dropping.most_flops * (eliminated + HEAD_START * incomplete->all_blocks))
    *status = INCOMPLETE_TOO_SLOW;
  return !*status && eliminated < incomplete->all_blocks;
}

/* Who goes first changes from round to round, so that none falls behind. */
static void MarkClaims(const Rounds *rounds, BlockState from, BlockState to)
{
  Incomplete incomplete = rounds->incomplete;
  const uint64_t mine = HashMix(rounds->round << 32, incomplete->rank);
  for (int r = 0; r < incomplete->ranks; r++) {
    if (HashMix(rounds->round << 32, r) >= mine) continue;
    for (int32_t c = 0; c < rounds->claims[r].count; c++) {
      const int32_t block = EliminationFindBlock(incomplete, rounds->claims[r].id[c]);
      if (block >= 0 && BlockStates(incomplete)[block] == (int8_t)from) BlockStates(incomplete)[block] = (int8_t)to;
    }
  }
}

/* Takes columns until that many have arrived, and then those that are there. */
static PetscErrorCode TakeArrivals(Rounds *rounds, int least, int most)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = rounds->incomplete;
  while (rounds->arrived < most) {
    Arrival arrival;
    PetscCall(PostReceive(incomplete, POST_FACTOR, rounds->arrived < least, &arrival.column, &arrival.owner));
    if (!arrival.column) break;
    PetscCall(ScratchReserve(&incomplete->arrivals, (rounds->arrived + 1) * sizeof arrival));
    ((Arrival *)incomplete->arrivals.data)[rounds->arrived++] = arrival;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EliminateClaimed(Rounds *rounds)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = rounds->incomplete;
  int32_t *order = incomplete->order, waiting[MOST_CLAIMED], waits = 0;
  const int32_t end = rounds->done + rounds->claims[incomplete->rank].count, own = incomplete->pattern->own;
  for (int32_t next = rounds->done; next < end; next++) {
    const int32_t block = order[next];
    BlockColumn *column = NULL;
    if (!incomplete->summary.status) PetscCall(FactorColumn(incomplete, block, &column));
    if (!column) {
      waiting[waits++] = block;
      continue;
    }
    order[rounds->done++] = block;
    KnownBlocks(incomplete)[block].column = column;
    PetscCall(EliminationRecord(incomplete, block, incomplete->rank, column));
    for (int32_t place = 0; place < column->count && incomplete->ranks > 1; place++)
      PetscCall(PostSend(incomplete, POST_FACTOR, column, column->coupling[place].name.owner));
    if (PostIsDue(incomplete, incomplete->summary.flops)) PetscCall(TakeArrivals(rounds, 0, INT_MAX));
  }
  /* Blocks that must wait go some way back in the queue, so that the rank moves away from the other. */
  const int32_t passed = PetscMin(own - end, 4 * MOST_CLAIMED);
  if (!waits) PetscFunctionReturn(PETSC_SUCCESS);
  memmove(order + rounds->done, order + end, passed * sizeof *order);
  memcpy(order + rounds->done + passed, waiting, waits * sizeof *order);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ById(const void *a, const void *b)
{
  return ((const Arrival *)a)->column->id - ((const Arrival *)b)->column->id;
}

/* Columns are recorded in a fixed order, so that the sums do not depend on when they came. */
static PetscErrorCode EndRound(Rounds *rounds)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = rounds->incomplete;
  MPI_Request counting;
  int coming, counted = 0;
  PetscCallMPI(MPI_Ireduce_scatter_block(incomplete->sent, &coming, 1, MPI_INT, MPI_SUM, incomplete->comm, &counting));
  while (!counted) {
    PetscCall(TakeArrivals(rounds, 0, INT_MAX));
    PetscCallMPI(MPI_Test(&counting, &counted, MPI_STATUS_IGNORE));
  }
  PetscCall(TakeArrivals(rounds, coming, coming));
  PetscCall(PostFinish(incomplete));
  Arrival *arrivals = incomplete->arrivals.data;
  if (coming) qsort(arrivals, coming, sizeof *arrivals, ById);
  for (int a = 0; a < coming; a++) PetscCall(EliminationAdopt(incomplete, arrivals[a].column));
  for (int a = 0; a < coming; a++)
    PetscCall(EliminationRecord(incomplete, EliminationFindBlock(incomplete, arrivals[a].column->id), arrivals[a].owner,
                                arrivals[a].column));
  rounds->arrived = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Summarise(Incomplete incomplete, IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  const IncompleteSummary *own = &incomplete->summary;
  double sums[] = {own->log_abs_determinant, own->negative, own->flops, own->blocks};
  double largest[] = {own->backward_error, own->growth, BytesHeld(incomplete)};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, incomplete->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 3, MPI_DOUBLE, MPI_MAX, incomplete->comm));
  *summary =
      (IncompleteSummary){summary->status, sums[0], sums[1], largest[0], largest[1], sums[2], sums[3], largest[2]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteFactor(Incomplete incomplete, const ShiftedMatrix *matrix, const Dropping *dropping,
                                IncompleteSummary *summary)
{
  PetscFunctionBeginUser;
  Rounds rounds = {.incomplete = incomplete};
  incomplete->matrix = *matrix;
  incomplete->dropping = *dropping;
  Reset(incomplete);
  PetscCall(PetscMalloc1(incomplete->ranks, &rounds.claims));
  for (;; rounds.round++) {
    PetscCall(ShareClaims(&rounds));
    if (!GoesOn(&rounds, &summary->status)) break;
    MarkClaims(&rounds, BLOCK_WAITING, BLOCK_CLAIMED);
    PetscCall(EliminateClaimed(&rounds));
    MarkClaims(&rounds, BLOCK_CLAIMED, BLOCK_WAITING);
    PetscCall(EndRound(&rounds));
  }
  PetscCall(PetscFree(rounds.claims));
  PetscCall(Summarise(incomplete, summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}
