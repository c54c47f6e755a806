/* The Takahashi recurrence, from the last column back: G_IK = -sum_J G_IJ L_JK over the blocks I and J of column K, and
 * G_KK = D_K^-1 - sum_J G_JK^T L_JK. A G_IJ that the factor has no place for counts as zero. A rank waits only for the
 * columns that it needs, and sends each of its own to the ranks whose columns updated it. */
#include "incomplete/block_entries.h"
#include "incomplete/column_post.h"

#include <math.h>

typedef struct {
  Incomplete incomplete;
  BlockColumn *column;
  double threshold;
  BlockLine *sums;       /* G by slot; slot 0 is the diagonal block, and the column's places follow */
  BlockLine *transposes; /* of L by slot and side, BLOCK_WIDTH lines each */
  /* For one later column: the places of its blocks that have a slot, the products into `sums`, and those that use its
   * blocks transposed. */
  int32_t *shared;
  BlockProduct *products, *mirrored;
  double flops;
} InverseWork;

/* Waits for the columns that this one needs. With `looks`, it also takes any others that have come. */
static PetscErrorCode Await(Incomplete incomplete, const BlockColumn *column, bool looks)
{
  PetscFunctionBeginUser;
  for (int32_t place = 0;;) {
    while (place < column->count && KnownBlocks(incomplete)[column->coupling[place].block].column) place++;
    if (place == column->count && !looks) PetscFunctionReturn(PETSC_SUCCESS);
    BlockColumn *arrival;
    int from;
    PetscCall(PostReceive(incomplete, POST_INVERSE, place < column->count, &arrival, &from));
    if (!arrival) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(EliminationAdopt(incomplete, arrival));
    KnownBlocks(incomplete)[EliminationFindBlock(incomplete, arrival->id)].column = arrival;
  }
}

/* Adds the transposed products to the block at `place`. They have as many lines as it has lanes. */
static void AddMirrored(InverseWork *work, int32_t place, int64_t count)
{
  const BlockKernels *kernels = work->incomplete->kernels;
  const int size = work->column->size, sides = work->column->sides, lines = work->column->coupling[place].name.size;
  BlockLine sums[2 * BLOCK_WIDTH], *result = work->sums + (size_t)(place + 1) * sides * size;
  for (int side = 0; side < sides; side++) kernels->transpose(result + side * size, size, lines, sums + side * lines);
  kernels->multiply(PRODUCT_SUBTRACT, lines, work->mirrored, count, sums);
  for (int side = 0; side < sides; side++) kernels->transpose(sums + side * lines, lines, size, result + side * size);
  work->flops += BlockFlops(lines) * (double)count;
}

static const BlockColumn *LaterColumn(const InverseWork *work, int32_t place)
{
  return KnownBlocks(work->incomplete)[work->column->coupling[place].block].column;
}

static void PrefetchCouplings(const BlockColumn *column, int32_t likely_count)
{
  for (size_t at = 0; at < likely_count * sizeof(Coupling); at += 64) __builtin_prefetch((const char *)column + at);
}

/* The terms of the later column J that the block at `place` stands for. A pair whose product the factorisation kept is
 * kept here too: through it, a small change can grow. Entries are written to the lists in any case, and then counted or
 * not, since a branch would often be mispredicted. */
static inline __attribute__((always_inline)) void UseColumn(InverseWork *work, int32_t place, int sides)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column, *later = LaterColumn(work, place);
  const Coupling *own = &column->coupling[place];
  const int32_t *slots = BlockSlots(incomplete);
  const int size = column->size, depth = later->size;
  const double kept_score = incomplete->dropping.threshold / own->score, threshold = work->threshold;
  const double least_magnitude = threshold / own->magnitude;
  const BlockLine *left = ColumnBlock(column, place, 0), *diagonal = ColumnBlock(later, INVERSE_BLOCK, 0);
  const BlockLine *transposes = work->transposes;
  BlockProduct *product = work->products, *mirrored = work->mirrored;
  int32_t *shared = work->shared, count = 0;
  for (int32_t p = 0, end = later->count; p < end; p++) {
    shared[count] = p;
    count += slots[later->coupling[p].block] != NO_SLOT;
  }
  for (int side = 0; side < sides; side++)
    *product++ = (BlockProduct){left + side * size, diagonal + side * depth, (place + 1) * sides + side, depth};
  for (int32_t s = 0; s < count; s++) {
    const Coupling *row = &later->coupling[shared[s]];
    const int32_t slot = slots[row->block];
    const Coupling *other = &column->coupling[slot - 1];
    const BlockLine *inverse = diagonal + (size_t)(shared[s] + 1) * sides * depth;
    const bool was_kept = other->score >= kept_score;
    const bool is_wanted = was_kept | (row->magnitude >= least_magnitude);
    const bool mirror_is_wanted = was_kept | (row->magnitude * other->magnitude >= threshold);
    for (int side = 0; side < sides; side++) {
      *product = (BlockProduct){left + side * size, inverse + side * depth, slot * sides + side, depth};
      product += is_wanted;
      *mirrored = (BlockProduct){inverse + (sides - 1 - side) * depth,
                                 transposes + ((size_t)slot * sides + side) * BLOCK_WIDTH, side, row->name.size};
      mirrored += mirror_is_wanted;
    }
  }
  if (place + 1 < column->count) PrefetchCouplings(LaterColumn(work, place + 1), later->count);
  incomplete->kernels->multiply(PRODUCT_SUBTRACT, size, work->products, product - work->products, work->sums);
  work->flops += BlockFlops(size) * (double)(product - work->products);
  if (mirrored > work->mirrored) AddMirrored(work, place, mirrored - work->mirrored);
}

static PetscErrorCode Begin(InverseWork *work, int32_t block)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column;
  const size_t sides = column->sides, blocks = (column->count + 1) * sides;
  BlockSlots(incomplete)[block] = 0;
  for (int32_t place = 0; place < column->count; place++)
    BlockSlots(incomplete)[column->coupling[place].block] = place + 1;
  PetscCall(ScratchReserve(&incomplete->sums, blocks * column->size * sizeof(BlockLine)));
  PetscCall(ScratchReserve(&incomplete->operands, blocks * BLOCK_WIDTH * sizeof(BlockLine)));
  PetscCall(ScratchReserve(&incomplete->products, 2 * blocks * sizeof(BlockProduct)));
  PetscCall(ScratchReserve(&incomplete->ranking, blocks * sizeof(int32_t)));
  work->sums = incomplete->sums.data;
  work->transposes = incomplete->operands.data;
  work->products = incomplete->products.data;
  work->mirrored = work->products + blocks;
  work->shared = incomplete->ranking.data;
  memset(work->sums, 0, blocks * column->size * sizeof(BlockLine));
  const BlockLine *factor = ColumnBlock(column, INVERSE_BLOCK, 0);
  for (size_t b = sides; b < blocks; b++)
    incomplete->kernels->transpose(factor + b * column->size, column->size, BLOCK_WIDTH,
                                   work->transposes + b * BLOCK_WIDTH);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FormDiagonal(InverseWork *work)
{
  const BlockColumn *column = work->column;
  const int sides = column->sides, size = column->size;
  BlockProduct *product = work->products;
  for (size_t slot = 1; slot <= (size_t)column->count; slot++)
    for (int side = 0; side < sides; side++)
      *product++ = (BlockProduct){work->sums + (slot * sides + side) * size,
                                  work->transposes + (slot * sides + sides - 1 - side) * BLOCK_WIDTH, side,
                                  column->coupling[slot - 1].name.size};
  memcpy(work->sums, ColumnBlock(column, INVERSE_BLOCK, 0), (size_t)sides * size * sizeof(BlockLine));
  work->incomplete->kernels->multiply(PRODUCT_SUBTRACT, size, work->products, product - work->products, work->sums);
}

static PetscErrorCode InvertColumn(InverseWork *work, int32_t block, IncompleteInverse *inverse)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  BlockColumn *column = work->column = KnownBlocks(incomplete)[block].column;
  const int lines = column->sides * column->size;
  PetscCall(Await(incomplete, column, PostIsDue(incomplete, work->flops)));
  PetscCall(Begin(work, block));
  for (int32_t place = 0; place < column->count; place++) {
    if (column->sides == 1)
      UseColumn(work, place, 1);
    else
      UseColumn(work, place, 2);
  }
  FormDiagonal(work);
  work->flops += BlockFlops(column->size) * (double)(2 * column->count * column->sides);

  BlockEntriesCollect(incomplete, block, work->sums, inverse);
  memcpy(ColumnBlock(column, INVERSE_BLOCK, 0), work->sums, (size_t)(column->count + 1) * lines * sizeof(BlockLine));
  BlockSlots(incomplete)[block] = NO_SLOT;
  for (int32_t place = 0; place < column->count; place++) {
    Coupling *coupling = &column->coupling[place];
    coupling->magnitude = sqrt(incomplete->kernels->squared_norm(work->sums + (size_t)(place + 1) * lines, lines));
    BlockSlots(incomplete)[coupling->block] = NO_SLOT;
  }
  const Update *updates = incomplete->updates.data;
  for (int32_t u = KnownBlocks(incomplete)[block].latest_update; u != NO_UPDATE && incomplete->ranks > 1;
       u = updates[u].next)
    PetscCall(PostSend(incomplete, POST_INVERSE, column, updates[u].owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IncompleteInvert(Incomplete incomplete, double threshold, IncompleteInverse *inverse)
{
  PetscFunctionBeginUser;
  InverseWork work = {.incomplete = incomplete, .threshold = threshold};
  LinePoolReset(&incomplete->copies);
  PostBegin(incomplete);
  inverse->trace = 0;
  for (int32_t k = incomplete->pattern->own - 1; k >= 0; k--)
    PetscCall(InvertColumn(&work, incomplete->order[k], inverse));
  PetscCall(PostFinish(incomplete));
  double sums[] = {creal(inverse->trace), cimag(inverse->trace), work.flops};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, incomplete->comm));
  inverse->trace = sums[0] + I * sums[1];
  inverse->flops = sums[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}
