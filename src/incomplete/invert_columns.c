/* The Takahashi recurrence, from the last column back: G_IK = -sum_J G_IJ L_JK over the blocks I and J of column K, and
 * G_KK = D_K^-1 - sum_J G_JK^T L_JK. A G_IJ that the factor has no place for counts as zero. */
#include "incomplete/block_entries.h"
#include "incomplete/schedule.h"

#include <math.h>

enum { WORD_BITS = 64 };

/* What the innermost loop needs of a block of the column in hand. */
typedef struct {
  double score, norm;
  int32_t size;
} SlotFigures;

/* The terms of one later column: those that go into the sums by slot, and those that use its blocks transposed. */
typedef struct {
  BlockTerm *direct, *mirrored;
  int32_t direct_count, mirrored_count;
} LaterTerms;

typedef struct {
  Incomplete incomplete;
  IncompleteInverse *inverse;
  double threshold;

  BlockColumn *column;
  size_t side_bytes, transpose_bytes; /* the latter of one side, too */
  char *sums;       /* G by slot, in the column itself; slot 0 is the diagonal block, and the places follow */
  char *transposes; /* of L by slot */
  SlotFigures *figures;
  LaterTerms terms[2];
  int64_t products;
} InverseWork;

static const BlockColumn *LaterColumn(const InverseWork *work, int32_t place)
{
  return KnownBlocks(work->incomplete)[work->column->coupling[place].block].column;
}

/* Of the column's blocks that are not inverted yet, the one that will be last. */
static int32_t Awaited(Incomplete incomplete, const BlockColumn *column)
{
  const KnownBlock *blocks = KnownBlocks(incomplete);
  int32_t awaited = NOTHING_AWAITED;
  for (int32_t place = 0; place < column->count && incomplete->ranks > 1; place++) {
    const int32_t block = column->coupling[place].block;
    const bool is_there =
        block < incomplete->pattern->own ? incomplete->own[block].awaited == IS_DONE : !!blocks[block].column;
    if (!is_there && (awaited < 0 || GoesBefore(blocks[block].name, blocks[awaited].name))) awaited = block;
  }
  return awaited;
}

static void PrefetchHeader(const BlockColumn *column, int32_t likely_count)
{
  for (size_t at = 0; at < ColumnHeaderBytes(likely_count); at += COLUMN_ALIGNMENT)
    __builtin_prefetch((const char *)column + at);
}

/* The terms of the later column J that the block at `place` stands for. A pair whose product the factorisation kept is
 * kept here too: through it, a small change can grow. The blocks are sifted as bits of a word, since a branch on
 * each would often be mispredicted. */
static void ListTerms(const InverseWork *work, int32_t place, LaterTerms *terms)
{
  const BlockColumn *later = LaterColumn(work, place);
  const SlotFigures *figures = work->figures, own = figures[place + 1];
  const int32_t *slots = BlockSlots(work->incomplete);
  const double kept_score = work->incomplete->dropping.threshold / own.score, threshold = work->threshold;
  const double least_norm = threshold / own.norm;
  const size_t bytes = later->block_bytes;
  BlockTerm *direct = terms->direct, *mirrored = terms->mirrored;
  if (place + 1 < work->column->count) PrefetchHeader(LaterColumn(work, place + 1), later->count);
  *direct++ = (BlockTerm){.block = ColumnBlock(later, INVERSE_BLOCK), .slot = place + 1};
  for (int32_t first = 0; first < later->count; first += WORD_BITS) {
    const Coupling *coupling = later->coupling + first;
    const double *norms = ColumnNorms(later) + first;
    const char *blocks = ColumnBlock(later, first);
    uint64_t lacking = ~0ULL, is_direct = 0, is_mirrored = 0;
#pragma GCC unroll 4
    for (int p = PetscMin(later->count - first, WORD_BITS) - 1; p >= 0; p--)
      lacking = 2 * lacking + ((uint32_t)slots[coupling[p].block] >> 31);
    for (uint64_t shared = ~lacking; shared; shared &= shared - 1) {
      const int p = __builtin_ctzll(shared);
      const SlotFigures *other = &figures[slots[coupling[p].block]];
      const bool was_kept = other->score >= kept_score;
      is_direct |= (uint64_t)(was_kept | (norms[p] >= least_norm)) << p;
      is_mirrored |= (uint64_t)(was_kept | (norms[p] * other->norm >= threshold)) << p;
    }
    for (; is_direct; is_direct &= is_direct - 1) {
      const int p = __builtin_ctzll(is_direct);
      *direct++ = (BlockTerm){.block = blocks + p * bytes, .slot = slots[coupling[p].block]};
    }
    for (; is_mirrored; is_mirrored &= is_mirrored - 1) {
      const int p = __builtin_ctzll(is_mirrored), slot = slots[coupling[p].block];
      *mirrored++ = (BlockTerm){blocks + p * bytes, slot, figures[slot].size};
    }
  }
  terms->direct_count = (int32_t)(direct - terms->direct);
  terms->mirrored_count = (int32_t)(mirrored - terms->mirrored);
  for (int t = 0; t < TERMS_AHEAD; t++) direct[t] = mirrored[t] = terms->direct[0];
}

static void UseTerms(InverseWork *work, int32_t place, const LaterTerms *terms)
{
  const BlockKernels *kernels = work->incomplete->kernels;
  const int sides = work->incomplete->sides, size = work->column->name.size, depth = work->figures[place + 1].size;
  const size_t later_side = depth * kernels->line_bytes, bytes = work->column->block_bytes;
  const size_t slot = place + 1, transpose_stride = sides * work->transpose_bytes;
  for (int side = 0; side < sides; side++) {
    char *sums = work->sums + side * work->side_bytes, *transposes = work->transposes + side * work->transpose_bytes;
    kernels->subtract(size, depth, transposes + slot * transpose_stride,
                      &(BlockTerms){terms->direct, terms->direct_count, side * later_side, sums, bytes});
    if (!terms->mirrored_count) continue;
    kernels->gather(size, depth,
                    &(BlockTerms){terms->mirrored, terms->mirrored_count, (sides - 1 - side) * later_side, transposes,
                                  transpose_stride},
                    sums + slot * bytes);
  }
  work->products += terms->direct_count + terms->mirrored_count;
}

/* Each list is made a step early, so that the one before can prefetch its first blocks. */
static void UseLaterColumns(InverseWork *work)
{
  const int32_t count = work->column->count;
  if (count) ListTerms(work, 0, &work->terms[0]);
  for (int32_t place = 0; place < count; place++) {
    LaterTerms *terms = &work->terms[place % 2], *next = &work->terms[1 - place % 2];
    if (place + 1 < count) {
      ListTerms(work, place + 1, next);
      for (int t = 0; t < TERMS_AHEAD; t++) {
        terms->direct[terms->direct_count + t] = next->direct[t];
        terms->mirrored[terms->mirrored_count + t] = next->mirrored[t];
      }
    }
    UseTerms(work, place, terms);
  }
}

static PetscErrorCode Reserve(InverseWork *work)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const size_t slots = work->column->count + 1, list = slots + TERMS_AHEAD;
  PetscCall(ScratchReserve(&incomplete->operands, slots * incomplete->sides * work->transpose_bytes));
  PetscCall(ScratchReserve(&incomplete->terms, 4 * list * sizeof(BlockTerm)));
  PetscCall(ScratchReserve(&incomplete->fills, slots * sizeof(SlotFigures)));
  work->transposes = incomplete->operands.data;
  work->figures = incomplete->fills.data;
  for (size_t t = 0; t < 2; t++) {
    work->terms[t].direct = (BlockTerm *)incomplete->terms.data + 2 * t * list;
    work->terms[t].mirrored = work->terms[t].direct + list;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* L makes room for G. */
static void Begin(InverseWork *work, int32_t block)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column;
  work->side_bytes = column->name.size * incomplete->kernels->line_bytes;
  work->sums = ColumnBlock(column, INVERSE_BLOCK);
  work->products = 2 * column->count;
  BlockSlots(incomplete)[block] = 0;
  for (int32_t place = 0; place < column->count; place++) {
    const Coupling coupling = column->coupling[place];
    const int32_t size = KnownBlocks(incomplete)[coupling.block].name.size;
    BlockSlots(incomplete)[coupling.block] = place + 1;
    work->figures[place + 1] = (SlotFigures){CouplingScore(coupling), ColumnNorms(column)[place], size};
    incomplete->kernels->transpose(ColumnBlock(column, place), incomplete->sides, column->name.size, size,
                                   work->transposes + (size_t)(place + 1) * incomplete->sides * work->transpose_bytes);
  }
  memset(ColumnBlock(column, 0), 0, (size_t)column->count * column->block_bytes);
}

static void FormDiagonal(const InverseWork *work)
{
  const BlockColumn *column = work->column;
  const int sides = work->incomplete->sides, size = column->name.size;
  BlockTerm *terms = work->terms[0].mirrored;
  for (int32_t place = 0; place < column->count; place++)
    terms[place] = (BlockTerm){ColumnBlock(column, place), place + 1, work->figures[place + 1].size};
  for (int t = 0; t < TERMS_AHEAD; t++) terms[column->count + t] = (BlockTerm){.block = work->sums};
  for (int side = 0; side < sides; side++) {
    const int opposite = sides - 1 - side;
    work->incomplete->kernels->gather(size, size,
                                      &(BlockTerms){terms, column->count, side * work->side_bytes,
                                                    work->transposes + opposite * work->transpose_bytes,
                                                    sides * work->transpose_bytes},
                                      work->sums + opposite * work->side_bytes);
  }
}

static void End(const InverseWork *work, int32_t block)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *column = work->column;
  double *norms = ColumnNorms(column);
  incomplete->own[block].trace = BlockEntriesCollect(incomplete, block, work->sums, work->inverse);
  incomplete->own[block].flops = BlockFlops(column->name.size) * incomplete->sides * (double)work->products;
  incomplete->kernels->squared_norms(ColumnBlock(column, 0), column->count, incomplete->sides * column->name.size,
                                     norms);
  BlockSlots(incomplete)[block] = NO_SLOT;
  for (int32_t place = 0; place < column->count; place++) {
    norms[place] = sqrt(norms[place]);
    BlockSlots(incomplete)[column->coupling[place].block] = NO_SLOT;
  }
}

static PetscErrorCode Attempt(void *context, int32_t block, int32_t *awaited)
{
  PetscFunctionBeginUser;
  InverseWork *work = context;
  work->column = KnownBlocks(work->incomplete)[block].column;
  *awaited = Awaited(work->incomplete, work->column);
  if (*awaited >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Reserve(work));
  Begin(work, block);
  UseLaterColumns(work);
  FormDiagonal(work);
  End(work, block);
  PetscCall(PostInverseColumn(work->incomplete, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Retire(void *context, int32_t block)
{
  InverseWork *work = context;
  work->inverse->trace += work->incomplete->own[block].trace;
  work->inverse->own_flops += work->incomplete->own[block].flops;
}

PetscErrorCode IncompleteInvert(Incomplete incomplete, double threshold, IncompleteInverse *inverse)
{
  PetscFunctionBeginUser;
  InverseWork work = {.incomplete = incomplete,
                      .inverse = inverse,
                      .threshold = threshold,
                      .transpose_bytes = BLOCK_WIDTH * incomplete->kernels->line_bytes};
  ColumnPoolReset(&incomplete->copies);
  PetscCall(ScratchReserve(&incomplete->slots, (incomplete->known + 1) * sizeof(int32_t)));
  BlockSlots(incomplete)[incomplete->known] = NO_SLOT;
  inverse->trace = inverse->own_flops = 0;
  PetscCall(ScheduleRun(incomplete, &(Schedule){POST_INVERSE, &work, Attempt, Retire}));
  double sums[] = {creal(inverse->trace), cimag(inverse->trace), inverse->own_flops};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, incomplete->comm));
  PetscCall(PostFinish(incomplete, false));
  inverse->trace = sums[0] + I * sums[1];
  inverse->flops = sums[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}
