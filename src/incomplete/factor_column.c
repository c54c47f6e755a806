/* With C = L D, column J of C is A_IJ - sum_K L_IK (L_JK D_K)^T. A block's score is its weight times the geometric mean
 * of its norms in L and C, so the product of two scores bounds their weighted term, whichever is taken from L. Ranks
 * therefore agree on which blocks are coupled. */
#include "incomplete/factor_column.h"

#include "incomplete/block_entries.h"
#include "incomplete/block_pivot.h"

#include <math.h>

/* The terms of a pivot all have one sign, and those of the pattern's own blocks are many. Neither makes fill, so they
 * are kept down to these shares of the threshold. */
static const double FOR_THE_PIVOT = 1e-3, FOR_THE_PATTERN = 0.1;

/* The inverse can be large where the factor is small: if terms cancel, or if a block of the pattern is weak. So a block
 * counts as at least this share of its largest term, and in the pattern its score is at least this share of the one at
 * which all such blocks would make fill. Neither makes it count as more than this entry of L would. */
static const double SHARE_OF_LARGEST_TERM = 0.2, SHARE_OF_FILLING_SCORE = 0.93, STRONG_COUPLING = 0.2;

static const double ROUNDING = 1e-14, WORST_PIVOT_CONDITION = 1e10;

typedef struct {
  int32_t block;
  double largest_term;
} Fill;

typedef struct {
  Incomplete incomplete;
  int32_t block;
  int size, sides;
  int32_t fills, in_pattern; /* the pivot comes first, and then the pattern's blocks */
  int64_t products;
  double neglected;
} ColumnWork;

static inline int32_t SlotOf(ColumnWork *work, Fill *fills, int32_t *slots, int32_t block)
{
  if (slots[block] == NO_SLOT) {
    fills[work->fills] = (Fill){block, 0};
    slots[block] = work->fills++;
  }
  return slots[block];
}

static void ListEntries(ColumnWork *work)
{
  Incomplete incomplete = work->incomplete;
  const BlockPattern *pattern = incomplete->pattern;
  SlotOf(work, incomplete->fills.data, BlockSlots(incomplete), work->block);
  for (int64_t k = pattern->neighbour_start[work->block]; k < pattern->neighbour_start[work->block + 1]; k++)
    if (BlockStates(incomplete)[pattern->neighbour[k]] != BLOCK_ELIMINATED)
      SlotOf(work, incomplete->fills.data, BlockSlots(incomplete), pattern->neighbour[k]);
  work->in_pattern = work->fills;
}

/* Writes the product in any case, and returns the place for the next: a branch would often be mispredicted. */
static inline BlockProduct *ListIf(bool is_wanted, BlockProduct *next, int sides, BlockProduct product)
{
  next[0] = product;
  if (sides == 2)
    next[1] =
        (BlockProduct){product.left + BLOCK_WIDTH, product.right + product.depth, product.target + 1, product.depth};
  return next + is_wanted * sides;
}

/* Lists the products of one update, and leaves their common left factors in `lefts`. */
static void ListProducts(ColumnWork *work, const Update *update, BlockLine *lefts)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *earlier = update->column;
  const int8_t *states = BlockStates(incomplete);
  const double score = earlier->coupling[update->place].score, threshold = incomplete->dropping.threshold;
  const int sides = work->sides, depth = earlier->size;
  const uint32_t below_pivot = work->in_pattern - 1;
  const Coupling *other = earlier->coupling, *end = other + earlier->count;
  const BlockLine *right = ColumnBlock(earlier, 0, 0);
  int32_t *slots = BlockSlots(incomplete);
  Fill *fills = incomplete->fills.data;
  BlockProduct *const first = (BlockProduct *)incomplete->products.data + work->products, *next = first;
  double kept = 0;
  for (; other < end && score * other->score >= threshold; other++, right += sides * depth) {
    kept += other->score;
    if (states[other->block] == BLOCK_ELIMINATED) continue;
    const int32_t slot = SlotOf(work, fills, slots, other->block);
    fills[slot].largest_term = PetscMax(fills[slot].largest_term, score * other->score);
    next = ListIf(slot > 0, next, sides, (BlockProduct){lefts, right, slot * sides, depth});
  }
  for (; other < end && score * other->score >= FOR_THE_PATTERN * threshold; other++, right += sides * depth) {
    const int32_t slot = slots[other->block];
    next = ListIf((uint32_t)(slot - 1) < below_pivot, next, sides, (BlockProduct){lefts, right, slot * sides, depth});
  }
  next = ListIf(score * score >= FOR_THE_PIVOT * threshold, next, sides,
                (BlockProduct){lefts, ColumnBlock(earlier, update->place, 0), 0, depth});
  work->products += next - first;
  work->neglected += score * (earlier->total_score * (1 + ROUNDING) - kept);
  for (int side = 0; side < sides && next > first; side++) {
    const int opposite = sides - 1 - side;
    const BlockProduct scaling = {ColumnBlock(earlier, PIVOT_BLOCK, opposite),
                                  ColumnBlock(earlier, update->place, opposite), 0, depth};
    incomplete->kernels->multiply(PRODUCT_ASSIGN, depth, &scaling, 1, lefts + side * BLOCK_WIDTH);
  }
}

static PetscErrorCode ListUpdates(ColumnWork *work)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const Update *updates = incomplete->updates.data;
  const int32_t latest = KnownBlocks(incomplete)[work->block].latest_update;
  size_t count = 0, products = 0;
  for (int32_t u = latest; u != NO_UPDATE; u = updates[u].next) {
    __builtin_prefetch(&updates[u].column->coupling[updates[u].place]);
    count++;
    products += updates[u].column->count + 1;
  }
  PetscCall(ScratchReserve(&incomplete->operands, count * work->sides * BLOCK_WIDTH * sizeof(BlockLine)));
  PetscCall(ScratchReserve(&incomplete->products, products * work->sides * sizeof(BlockProduct)));
  BlockLine *lefts = incomplete->operands.data;
  for (int32_t u = latest; u != NO_UPDATE; u = updates[u].next) {
    const int64_t before = work->products;
    ListProducts(work, &updates[u], lefts);
    if (work->products > before) lefts += work->sides * BLOCK_WIDTH;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool MustWait(const ColumnWork *work)
{
  const Fill *fills = work->incomplete->fills.data;
  for (int32_t f = 1; f < work->fills; f++)
    if (BlockStates(work->incomplete)[fills[f].block] == BLOCK_CLAIMED) return true;
  return false;
}

/* Of the larger side. */
static double SquaredNorm(const ColumnWork *work, const BlockLine *block)
{
  double largest = 0;
  for (int side = 0; side < work->sides; side++) {
    const double square = work->incomplete->kernels->squared_norm(block + side * work->size, work->size);
    if (!(square <= largest)) largest = square;
  }
  return largest;
}

static bool InvertPivot(ColumnWork *work, const BlockLine *pivot, BlockLine *inverse)
{
  IncompleteSummary *summary = &work->incomplete->summary;
  double log_abs_determinant = 0;
  for (int side = 0; side < work->sides; side++)
    if (!BlockInvert(pivot + side * work->size, work->size, inverse + side * work->size, &log_abs_determinant))
      return false;
  summary->log_abs_determinant += log_abs_determinant;
  const PivotSigns signs = work->incomplete->dropping.signs;
  if (signs == SIGNS_IGNORED) return true;
  summary->negative += BlockNegativeEigenvalues(pivot, work->size);
  if (signs == SIGNS_POSITIVE && summary->negative > 0) return false;
  return sqrt(SquaredNorm(work, pivot) * SquaredNorm(work, inverse)) < WORST_PIVOT_CONDITION;
}

/* By the upper 16 bits alone. */
static void RadixSort(uint64_t *keys, uint64_t *spare, int32_t count)
{
  for (int shift = 48; shift < 64; shift += 8) {
    int32_t start[257] = {0};
    for (int32_t k = 0; k < count; k++) start[(keys[k] >> shift & 255) + 1]++;
    for (int digit = 1; digit < 256; digit++) start[digit] += start[digit - 1];
    for (int32_t k = 0; k < count; k++) spare[start[keys[k] >> shift & 255]++] = keys[k];
    uint64_t *sorted = spare;
    spare = keys;
    keys = sorted;
  }
}

/* Scores are rounded up to 5 bits of mantissa, which makes them exact keys of 16 bits, with the sign bit to spare. */
static uint64_t RoundScore(double score)
{
  uint64_t bits;
  memcpy(&bits, &score, sizeof bits);
  return (bits >> 47) + 1;
}

static double ScoreOfKey(uint64_t key)
{
  const uint64_t bits = (~key >> 48) << 47;
  double score;
  memcpy(&score, &bits, sizeof score);
  return score;
}

/* `scaled` holds L by slot. */
static PetscErrorCode Store(ColumnWork *work, const BlockLine *scaled, BlockColumn **stored)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const KnownBlock *blocks = KnownBlocks(incomplete);
  const Fill *fills = incomplete->fills.data;
  const BlockLine *sums = incomplete->sums.data;
  const int32_t count = work->fills - 1;
  const size_t lines = (size_t)work->sides * work->size;
  PetscCall(ScratchReserve(&incomplete->ranking, (size_t)work->fills * (2 * sizeof(uint64_t) + sizeof(double))));
  uint64_t *keys = incomplete->ranking.data;
  double *magnitude = (double *)(keys + 2 * (size_t)work->fills);
  const double score_of_term =
      SHARE_OF_LARGEST_TERM * sqrt(sqrt(SquaredNorm(work, scaled) / work->size)) / blocks[work->block].weight;
  const double of_strong_coupling = STRONG_COUPLING * sqrt(sqrt(SquaredNorm(work, sums) / work->size));
  const double least_in_pattern = SHARE_OF_FILLING_SCORE * sqrt(incomplete->dropping.threshold);
  for (int32_t slot = 1; slot <= count; slot++) {
    magnitude[slot] = sqrt(SquaredNorm(work, scaled + slot * lines));
    const double score =
        blocks[fills[slot].block].weight * sqrt(magnitude[slot] * sqrt(SquaredNorm(work, sums + slot * lines)));
    if (!(score < 1e150)) {
      incomplete->summary.status = INCOMPLETE_BAD_PIVOT;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    double least = 0;
    if (incomplete->dropping.for_entries)
      least = PetscMax(fills[slot].largest_term * score_of_term, slot < work->in_pattern ? least_in_pattern : 0);
    least = PetscMin(least, blocks[fills[slot].block].weight * of_strong_coupling);
    keys[slot - 1] = ~RoundScore(PetscMax(score, least)) << 48 | (uint32_t)slot;
  }
  RadixSort(keys, keys + count, count);

  BlockColumn *column;
  PetscCall(LinePoolTake(&incomplete->own_columns, ColumnLines(work->size, work->sides, count), (void **)&column));
  *column = (BlockColumn){blocks[work->block].name.id, work->size, work->sides, count, 0};
  memcpy(ColumnBlock(column, PIVOT_BLOCK, 0), sums, lines * sizeof *sums);
  memcpy(ColumnBlock(column, INVERSE_BLOCK, 0), scaled, lines * sizeof *sums);
  for (int32_t place = 0; place < count; place++) {
    const uint32_t slot = (uint32_t)keys[place];
    const KnownBlock *row = &blocks[fills[slot].block];
    column->coupling[place] =
        (Coupling){ScoreOfKey(keys[place]), magnitude[slot], row->weight, row->name, fills[slot].block};
    column->total_score += column->coupling[place].score;
    memcpy(ColumnBlock(column, place, 0), scaled + slot * lines, lines * sizeof *sums);
  }
  *stored = column;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest weighted term, which a product with the pivot's inverse has only to its condition number. */
static double Growth(const ColumnWork *work, const BlockLine *pivot, const BlockLine *inverse,
                     const BlockColumn *column)
{
  const double weight = KnownBlocks(work->incomplete)[work->block].weight,
               norm = sqrt(SquaredNorm(work, pivot) / work->size);
  const double score = column && column->count ? column->coupling[0].score : 0;
  return weight * weight * norm + score * score * norm * sqrt(SquaredNorm(work, inverse) / work->size);
}

static PetscErrorCode Eliminate(ColumnWork *work, BlockColumn **column)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  IncompleteSummary *summary = &incomplete->summary;
  const int size = work->size, sides = work->sides;
  const size_t lines = (size_t)work->fills * sides * size;
  PetscCall(ScratchReserve(&incomplete->sums, 2 * lines * sizeof(BlockLine)));
  BlockLine *sums = incomplete->sums.data, *scaled = sums + lines;
  memset(sums, 0, lines * sizeof *sums);
  BlockEntriesAssemble(incomplete, work->block, sums);
  incomplete->kernels->multiply(PRODUCT_SUBTRACT_TRANSPOSED, size, incomplete->products.data, work->products, sums);
  if (!InvertPivot(work, sums, scaled)) {
    summary->status = INCOMPLETE_BAD_PIVOT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }

  const int32_t below = (work->fills - 1) * sides;
  PetscCall(ScratchReserve(&incomplete->products, below * sizeof(BlockProduct)));
  BlockProduct *products = incomplete->products.data;
  for (int32_t b = sides; b < below + sides; b++)
    products[b - sides] = (BlockProduct){scaled + b % sides * size, sums + (size_t)b * size, b, size};
  incomplete->kernels->multiply(PRODUCT_ASSIGN, size, products, below, scaled);
  PetscCall(Store(work, scaled, column));
  summary->flops += BlockFlops(size) * (double)(work->products + 2 * below);
  summary->blocks += work->fills;
  summary->growth = PetscMax(summary->growth, Growth(work, sums, scaled, *column));
  summary->backward_error = PetscMax(summary->backward_error, work->neglected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FactorColumn(Incomplete incomplete, int32_t block, BlockColumn **column)
{
  PetscFunctionBeginUser;
  ColumnWork work = {.incomplete = incomplete,
                     .block = block,
                     .size = incomplete->pattern->name[block].size,
                     .sides = incomplete->sides};
  *column = NULL;
  PetscCall(ScratchReserve(&incomplete->fills, incomplete->known * sizeof(Fill)));
  ListEntries(&work);
  if (!MustWait(&work)) PetscCall(ListUpdates(&work));
  if (!MustWait(&work)) PetscCall(Eliminate(&work, column));
  const Fill *fills = incomplete->fills.data;
  for (int32_t f = 0; f < work.fills; f++) BlockSlots(incomplete)[fills[f].block] = NO_SLOT;
  PetscFunctionReturn(PETSC_SUCCESS);
}
