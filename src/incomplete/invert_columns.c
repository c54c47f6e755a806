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
  BlockLine *sums;        /* G by slot; slot 0 is the diagonal block, and the column's places follow */
  BlockLine *transposes;  /* of L by slot and side, BLOCK_WIDTH lines each */
  BlockProduct *products; /* into `sums` */
  BlockProduct *mirrored; /* those that use one later column's blocks transposed */
  int64_t count;          /* of `products` */
  double flops;
} InverseWork;

static PetscErrorCode Await(Incomplete incomplete, const BlockColumn *column)
{
  PetscFunctionBeginUser;
  for (int32_t place = 0;;) {
    while (place < column->count && KnownBlocks(incomplete)[column->coupling[place].block].column) place++;
    BlockColumn *arrival;
    int from;
    PetscCall(PostReceive(incomplete, POST_INVERSE, place < column->count, &arrival, &from));
    if (!arrival) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(EliminationAdopt(incomplete, arrival));
    KnownBlocks(incomplete)[EliminationFindBlock(incomplete, arrival->id)].column = arrival;
  }
}

/* Adds the transposed products, which belong to the block at `place`, and have as many lines as it has lanes. */
static void AddMirrored(InverseWork *work, int32_t place, int64_t count)
{
  const BlockKernels *kernels = work->incomplete->kernels;
  const int size = work->column->size, sides = work->column->sides, lines = work->column->coupling[place].name.size;
  BlockLine sums[2 * BLOCK_WIDTH], transpose[BLOCK_WIDTH];
  memset(sums, 0, (size_t)sides * lines * sizeof *sums);
  kernels->multiply(PRODUCT_SUBTRACT, lines, work->mirrored, count, sums);
  for (int side = 0; side < sides; side++) {
    BlockLine *result = work->sums + ((size_t)(place + 1) * sides + side) * size;
    kernels->transpose(sums + side * lines, lines, transpose);
    memcpy(result, transpose, size * sizeof *result);
  }
  work->flops += BlockFlops(lines) * (double)count;
}

/* The terms of the later column J that the block at `place` stands for. A pair whose product the factorisation kept is
 * kept here too: through it, a small change can grow. Products are written in any case, and then counted or not, since
 * a branch would often be mispredicted. */
static inline void UseColumn(InverseWork *work, int32_t place, int sides)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column;
  const Coupling *own = &column->coupling[place];
  const BlockColumn *later = KnownBlocks(incomplete)[own->block].column;
  const int32_t *slots = BlockSlots(incomplete);
  const int size = column->size, depth = later->size;
  const double kept_score = incomplete->dropping.threshold / own->score, threshold = work->threshold;
  const double least_magnitude = threshold / own->magnitude;
  const BlockLine *left = ColumnBlock(column, place, 0), *inverse = ColumnBlock(later, INVERSE_BLOCK, 0);
  const BlockLine *transposes = work->transposes;
  BlockProduct *product = work->products + work->count, *mirrored = work->mirrored;
  for (int side = 0; side < sides; side++)
    *product++ = (BlockProduct){left + side * size, inverse + side * depth, (place + 1) * sides + side, depth};
  for (const Coupling *row = later->coupling, *end = row + later->count; row < end; row++) {
    const bool is_shared = slots[row->block] != NO_SLOT;
    const int32_t slot = is_shared ? slots[row->block] : 1;
    const Coupling *other = &column->coupling[slot - 1];
    const bool was_kept = other->score >= kept_score;
    const bool is_wanted = is_shared & (was_kept | (row->magnitude >= least_magnitude));
    const bool mirror_is_wanted = is_shared & (was_kept | (row->magnitude * other->magnitude >= threshold));
    inverse += sides * depth;
    for (int side = 0; side < sides; side++) {
      *product = (BlockProduct){left + side * size, inverse + side * depth, slot * sides + side, depth};
      product += is_wanted;
      *mirrored = (BlockProduct){inverse + (sides - 1 - side) * depth,
                                 transposes + ((size_t)slot * sides + side) * BLOCK_WIDTH, side, row->name.size};
      mirrored += mirror_is_wanted;
    }
  }
  work->count = product - work->products;
  if (mirrored > work->mirrored) AddMirrored(work, place, mirrored - work->mirrored);
}

static PetscErrorCode Begin(InverseWork *work, int32_t block)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column;
  const size_t sides = column->sides, blocks = (column->count + 1) * sides;
  size_t products = blocks;
  BlockSlots(incomplete)[block] = 0;
  for (int32_t place = 0; place < column->count; place++) {
    BlockSlots(incomplete)[column->coupling[place].block] = place + 1;
    products += sides * (KnownBlocks(incomplete)[column->coupling[place].block].column->count + 1);
  }
  PetscCall(ScratchReserve(&incomplete->sums, blocks * column->size * sizeof(BlockLine)));
  PetscCall(ScratchReserve(&incomplete->operands, blocks * BLOCK_WIDTH * sizeof(BlockLine)));
  PetscCall(ScratchReserve(&incomplete->products, (blocks + products) * sizeof(BlockProduct)));
  work->sums = incomplete->sums.data;
  work->transposes = incomplete->operands.data;
  work->mirrored = incomplete->products.data;
  work->products = work->mirrored + blocks;
  work->count = 0;
  memset(work->sums, 0, blocks * column->size * sizeof(BlockLine));
  const BlockLine *factor = ColumnBlock(column, INVERSE_BLOCK, 0);
  for (size_t b = sides; b < blocks; b++)
    incomplete->kernels->transpose(factor + b * column->size, column->size, work->transposes + b * BLOCK_WIDTH);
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
  PetscCall(Await(incomplete, column));
  PetscCall(Begin(work, block));
  for (int32_t place = 0; place < column->count; place++) {
    if (column->sides == 1)
      UseColumn(work, place, 1);
    else
      UseColumn(work, place, 2);
  }
  incomplete->kernels->multiply(PRODUCT_SUBTRACT, column->size, work->products, work->count, work->sums);
  FormDiagonal(work);
  work->flops += BlockFlops(column->size) * (double)(work->count + 2 * column->count * column->sides);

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
