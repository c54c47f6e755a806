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

/* The backward error of a term from rounding. In single precision it is that times the condition of the pivot. */
static const double ROUNDING = 1e-14, SINGLE_ROUNDING = 4e-7, WORST_PIVOT_CONDITION = 1e10;

enum { UPDATES_AHEAD = 4, BYTES_OF_STRONG_COUPLINGS = 256 };

typedef struct {
  int32_t block;
  double largest_term;
} Fill;

/* The terms of one update. */
typedef struct {
  const char *pivot, *own_block;
  int32_t count, depth;
} TermRun;

typedef struct {
  Incomplete incomplete;
  int32_t block;
  int size, sides;
  size_t side_bytes, block_bytes;
  Fill *fills;                    /* by slot, with room for those that stand for none */
  int32_t fill_count, in_pattern; /* the pivot comes first, and then the pattern's blocks */
  int64_t terms;
  int32_t runs;
  double neglected;
  PivotFigures pivot;
  char *sums, *scaled; /* C and L by slot; slot 0 has the pivot and its inverse */
} ColumnWork;

double FactorLeastTerm(Incomplete incomplete)
{
  return FOR_THE_PATTERN * incomplete->dropping.threshold;
}

static inline int32_t SlotOf(ColumnWork *work, int32_t *slots, int32_t block)
{
  if (__builtin_expect(slots[block] == NO_SLOT, 0)) {
    work->fills[work->fill_count] = (Fill){block, 0};
    slots[block] = work->fill_count++;
  }
  return slots[block];
}

static void ListEntries(ColumnWork *work)
{
  const BlockPattern *pattern = work->incomplete->pattern;
  int32_t *slots = BlockSlots(work->incomplete);
  SlotOf(work, slots, work->block);
  for (int64_t k = pattern->neighbour_start[work->block]; k < pattern->neighbour_start[work->block + 1]; k++)
    SlotOf(work, slots, pattern->neighbour[k]);
  work->in_pattern = work->fill_count;
}

/* Terms are written in any case, and then counted or not, since a branch would often be mispredicted. */
static void ListTerms(ColumnWork *work, const Update *update)
{
  Incomplete incomplete = work->incomplete;
  const BlockColumn *earlier = update->column;
  const double score = CouplingScore(earlier->coupling[update->place]), threshold = incomplete->dropping.threshold;
  const double least_term = FactorLeastTerm(incomplete);
  const size_t bytes = earlier->block_bytes;
  const uint32_t below_pivot = work->in_pattern - 1;
  const Coupling *other = earlier->coupling, *end = other + earlier->count;
  const char *right = ColumnBlock(earlier, 0);
  int32_t *slots = BlockSlots(incomplete);
  BlockTerm *const first = (BlockTerm *)incomplete->terms.data + work->terms, *next = first;
  double kept = 0;
  for (double term; other < end && (term = score * CouplingScore(*other)) >= threshold; other++, right += bytes) {
    const int32_t slot = SlotOf(work, slots, other->block);
    kept += term;
    work->fills[slot].largest_term = PetscMax(work->fills[slot].largest_term, term);
    *next = (BlockTerm){.block = right, .slot = slot};
    next += slot > 0;
  }
  for (; other < end && score * CouplingScore(*other) >= least_term; other++, right += bytes) {
    const int32_t slot = slots[other->block];
    *next = (BlockTerm){.block = right, .slot = slot};
    next += (uint32_t)(slot - 1) < below_pivot;
  }
  *next = (BlockTerm){.block = ColumnBlock(earlier, update->place)};
  ((TermRun *)incomplete->runs.data)[work->runs] =
      (TermRun){ColumnBlock(earlier, PIVOT_BLOCK), next->block, 0, earlier->name.size};
  next += score * score >= FOR_THE_PIVOT * threshold;
  ((TermRun *)incomplete->runs.data)[work->runs].count = (int32_t)(next - first);
  work->runs += next > first;
  work->terms += next - first;
  work->neglected += score * earlier->total_score - kept;
}

static PetscErrorCode ListUpdates(ColumnWork *work)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const Update *updates = incomplete->own[work->block].updates.data;
  const int32_t count = incomplete->own[work->block].update_count;
  PetscCall(ScratchReserve(&incomplete->runs, count * sizeof(TermRun)));
  for (int32_t u = 0; u < count; u++) {
    const Update *ahead = &updates[PetscMin(u + UPDATES_AHEAD, count - 1)];
    for (int at = 0; at < BYTES_OF_STRONG_COUPLINGS; at += COLUMN_ALIGNMENT)
      __builtin_prefetch((const char *)ahead->column + at);
    __builtin_prefetch(&ahead->column->coupling[ahead->place]);
    PetscCall(ScratchReserve(&incomplete->terms,
                             (work->terms + updates[u].column->count + 1 + TERMS_AHEAD) * sizeof(BlockTerm)));
    ListTerms(work, &updates[u]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last of the earlier blocks that have a slot. */
static int32_t Awaited(const ColumnWork *work)
{
  const KnownBlock *blocks = KnownBlocks(work->incomplete);
  int32_t awaited = NOTHING_AWAITED;
  for (int32_t slot = 1; slot < work->fill_count && work->incomplete->ranks > 1; slot++) {
    const BlockName name = blocks[work->fills[slot].block].name;
    if (GoesBefore(name, blocks[work->block].name) && (awaited < 0 || GoesBefore(blocks[awaited].name, name)))
      awaited = work->fills[slot].block;
  }
  return awaited;
}

static void PrefetchBlock(const char *block, size_t bytes)
{
  for (size_t at = 0; at < bytes; at += COLUMN_ALIGNMENT) __builtin_prefetch(block + at);
}

static void SubtractUpdates(const ColumnWork *work)
{
  Incomplete incomplete = work->incomplete;
  const BlockKernels *kernels = incomplete->kernels;
  const TermRun *run = incomplete->runs.data;
  BlockTerm *term = incomplete->terms.data;
  _Alignas(COLUMN_ALIGNMENT) char left[sizeof(double complex) * BLOCK_WIDTH * BLOCK_WIDTH];
  for (int t = 0; work->runs && t < TERMS_AHEAD; t++) term[work->terms + t] = term[0];
  for (int32_t r = 0; r < work->runs; term += run->count, run++, r++) {
    const size_t side_bytes = run->depth * kernels->line_bytes;
    const TermRun *next = r + 1 < work->runs ? run + 1 : run;
    const BlockTerm own_block[1 + TERMS_AHEAD] = {[0].block = run->own_block, [TERMS_AHEAD].block = next->own_block};
    PrefetchBlock(next->pivot, side_bytes);
    for (int side = 0; side < work->sides; side++) {
      kernels->assign(run->depth, run->depth, run->pivot + side * side_bytes,
                      &(BlockTerms){own_block, 1, (work->sides - 1 - side) * side_bytes, left, 0});
      kernels->subtract(
          work->size, run->depth, left,
          &(BlockTerms){term, run->count, side * side_bytes, work->sums + side * work->side_bytes, work->block_bytes});
    }
  }
}

static bool InvertPivot(ColumnWork *work)
{
  Incomplete incomplete = work->incomplete;
  const BlockKernels *kernels = incomplete->kernels;
  const PivotSigns signs = incomplete->dropping.signs;
  if (!PivotInvert(kernels, work->size, work->sides, work->sums, work->scaled, &work->pivot)) return false;
  if (signs == SIGNS_IGNORED) return true;
  incomplete->summary.negative += PivotNegativeEigenvalues(kernels, work->size, work->sums);
  if (signs == SIGNS_POSITIVE && incomplete->summary.negative > 0) return false;
  return work->pivot.norm * work->pivot.inverse_norm < WORST_PIVOT_CONDITION;
}

/* Leaves the status at INCOMPLETE_DONE if the blocks of L are there. */
static PetscErrorCode Eliminate(ColumnWork *work)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const size_t bytes = work->fill_count * work->block_bytes, spare = -ELIMINATED * work->block_bytes;
  PetscCall(ScratchReserve(&incomplete->sums, spare + 2 * bytes));
  work->sums = (char *)incomplete->sums.data + spare;
  work->scaled = work->sums + bytes;
  memset(work->sums, 0, bytes);
  BlockEntriesAssemble(incomplete, work->block, work->sums);
  SubtractUpdates(work);
  if (!InvertPivot(work)) {
    incomplete->summary.status = INCOMPLETE_BAD_PIVOT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const int32_t below = work->fill_count - 1;
  PetscCall(ScratchReserve(&incomplete->terms, (below + TERMS_AHEAD) * sizeof(BlockTerm)));
  BlockTerm *terms = incomplete->terms.data;
  for (int32_t slot = 1; slot <= below + TERMS_AHEAD; slot++)
    terms[slot - 1] = (BlockTerm){.block = work->sums + PetscMin(slot, below) * work->block_bytes, .slot = slot};
  for (int side = 0; side < work->sides; side++)
    incomplete->kernels->assign(work->size, work->size, work->scaled + (work->sides - 1 - side) * work->side_bytes,
                                &(BlockTerms){terms, below, side * work->side_bytes,
                                              work->scaled + side * work->side_bytes, work->block_bytes});
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the upper 16 bits alone. */
static void RadixSort(uint64_t *keys, uint64_t *spare, int32_t count)
{
  for (int shift = 48; shift < 64; shift += 8) {
    int32_t start[257] = {0};
    for (int32_t k = 0; k < count; k++) start[(keys[k] >> shift & 255) + 1]++;
    for (int digit = 1, sum = 0; digit < 256; digit++) start[digit] = sum += start[digit];
    for (int32_t k = 0; k < count; k++) spare[start[keys[k] >> shift & 255]++] = keys[k];
    uint64_t *sorted = spare;
    spare = keys;
    keys = sorted;
  }
}

/* Scores are rounded up to 5 bits of mantissa, which makes them exact keys of 16 bits, with the sign bit to spare. */
static uint64_t KeyOf(double score, int32_t slot)
{
  uint64_t bits;
  memcpy(&bits, &score, sizeof bits);
  return ~((bits >> 47) + 1) << 48 | (uint32_t)slot;
}

static uint32_t ScoreOfKey(uint64_t key)
{
  return (uint32_t)(~key >> 48) << 15;
}

/* Of the larger side, by slot. `norm` has room for every side. */
static void MeasureNorms(const ColumnWork *work, const char *blocks, double *norm)
{
  work->incomplete->kernels->squared_norms(blocks, work->fill_count * work->sides, work->size, norm);
  for (size_t slot = 0; work->sides == 2 && slot < (size_t)work->fill_count; slot++)
    norm[slot] = isnan(norm[2 * slot]) ? NAN : PetscMax(norm[2 * slot], norm[2 * slot + 1]);
  for (int32_t slot = 0; slot < work->fill_count; slot++) norm[slot] = sqrt(norm[slot]);
}

/* Sorts the slots below the diagonal. False if a block is not finite. */
static bool Rank(const ColumnWork *work, uint64_t *keys, double *norm_in_l, double *norm_in_c)
{
  Incomplete incomplete = work->incomplete;
  const KnownBlock *blocks = KnownBlocks(incomplete);
  const double root = sqrt(work->size), weight = blocks[work->block].weight;
  const double score_of_term = SHARE_OF_LARGEST_TERM * sqrt(work->pivot.inverse_norm / root) / weight;
  const double of_strong_coupling = STRONG_COUPLING * sqrt(work->pivot.norm / root);
  const double least_in_pattern = SHARE_OF_FILLING_SCORE * sqrt(incomplete->dropping.threshold);
  MeasureNorms(work, work->scaled, norm_in_l);
  MeasureNorms(work, work->sums, norm_in_c);
  for (int32_t slot = 1; slot < work->fill_count; slot++) {
    const Fill *fill = &work->fills[slot];
    const double score = blocks[fill->block].weight * sqrt(norm_in_l[slot] * norm_in_c[slot]);
    if (!(score < 1e150)) return false;
    double least = 0;
    if (incomplete->dropping.for_entries)
      least = PetscMax(fill->largest_term * score_of_term, slot < work->in_pattern ? least_in_pattern : 0);
    least = PetscMin(least, blocks[fill->block].weight * of_strong_coupling);
    keys[slot - 1] = KeyOf(PetscMax(score, least), slot);
  }
  RadixSort(keys, keys + work->fill_count, work->fill_count - 1);
  return true;
}

/* The growth is the largest weighted term, which a product with the pivot's inverse has only to its condition. */
static void Account(const ColumnWork *work, BlockColumn *column)
{
  Incomplete incomplete = work->incomplete;
  IncompleteSummary *summary = &incomplete->summary;
  const double norm = work->pivot.norm / sqrt(work->size), inverse_norm = work->pivot.inverse_norm / sqrt(work->size);
  const double of_pivot = KnownBlocks(incomplete)[work->block].weight * sqrt(norm);
  const double strongest = column->count ? CouplingScore(column->coupling[0]) : 0;
  const double condition = work->pivot.norm * work->pivot.inverse_norm;
  const double rounding =
      (incomplete->kernels->is_single ? SINGLE_ROUNDING * condition : ROUNDING) * (column->total_score + of_pivot);
  column->total_score += rounding;
  summary->blocks += work->fill_count;
  summary->growth = PetscMax(summary->growth, of_pivot * of_pivot + strongest * strongest * norm * inverse_norm);
  summary->backward_error = PetscMax(summary->backward_error, work->neglected + of_pivot * rounding);
  incomplete->own[work->block].flops = BlockFlops(work->size) * work->sides * (double)(work->terms + 2 * column->count);
  incomplete->own[work->block].log_abs_determinant = work->pivot.log_abs_determinant;
}

static PetscErrorCode Store(const ColumnWork *work, BlockColumn **stored)
{
  PetscFunctionBeginUser;
  Incomplete incomplete = work->incomplete;
  const size_t slots = work->fill_count, bytes = work->block_bytes;
  PetscCall(ScratchReserve(&incomplete->ranking, slots * (2 * sizeof(uint64_t) + 4 * sizeof(double))));
  uint64_t *keys = incomplete->ranking.data;
  double *norm = (double *)(keys + 2 * slots);
  if (!Rank(work, keys, norm, norm + 2 * slots)) {
    incomplete->summary.status = INCOMPLETE_BAD_PIVOT;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ColumnPoolTake(&incomplete->own_columns, ColumnBytes(work->fill_count - 1, bytes), (void **)stored));
  BlockColumn *column = *stored;
  *column = (BlockColumn){incomplete->pattern->name[work->block], work->fill_count - 1, (uint32_t)bytes, 0};
  memcpy(ColumnBlock(column, PIVOT_BLOCK), work->sums, bytes);
  memcpy(ColumnBlock(column, INVERSE_BLOCK), work->scaled, bytes);
  for (int32_t place = 0; place < column->count; place++) {
    const uint32_t slot = (uint32_t)keys[place];
    column->coupling[place] = (Coupling){ScoreOfKey(keys[place]), work->fills[slot].block};
    ColumnNorms(column)[place] = norm[slot];
    column->total_score += CouplingScore(column->coupling[place]);
    memcpy(ColumnBlock(column, place), work->scaled + slot * bytes, bytes);
  }
  Account(work, column);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FactorColumn(Incomplete incomplete, int32_t block, BlockColumn **column, int32_t *awaited)
{
  PetscFunctionBeginUser;
  ColumnWork work = {.incomplete = incomplete,
                     .block = block,
                     .size = incomplete->pattern->name[block].size,
                     .sides = incomplete->sides};
  work.side_bytes = work.size * incomplete->kernels->line_bytes;
  work.block_bytes = work.sides * work.side_bytes;
  *column = NULL;
  PetscCall(ScratchReserve(&incomplete->fills, (incomplete->known - ELIMINATED) * sizeof(Fill)));
  work.fills = (Fill *)incomplete->fills.data - ELIMINATED;
  work.fills[ELIMINATED].largest_term = 0;
  ListEntries(&work);
  if (Awaited(&work) < 0) PetscCall(ListUpdates(&work));
  *awaited = Awaited(&work);
  if (*awaited < 0) PetscCall(Eliminate(&work));
  if (*awaited < 0 && !incomplete->summary.status) PetscCall(Store(&work, column));
  for (int32_t slot = 0; slot < work.fill_count; slot++) BlockSlots(incomplete)[work.fills[slot].block] = NO_SLOT;
  PetscFunctionReturn(PETSC_SUCCESS);
}
