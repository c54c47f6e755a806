/* What one rank knows during a factorisation and its inversion. */
#pragma once

#include "core/fault.h"
#include "incomplete/block_column.h"
#include "incomplete/incomplete.h"
#include "incomplete/workspace.h"
#include "selinv/base/index_map.h"

/* What a block has in place of a slot. */
enum { NO_SLOT = -1, ELIMINATED = -2 };

/* A block that this rank owns or has heard of. */
typedef struct {
  BlockName name;
  double weight;
  uint64_t users;      /* the ranks whose columns have it, as far as is known here: bit (rank % 64) */
  BlockColumn *column; /* once it is eliminated; of another rank's block, only if this rank needs it */
} KnownBlock;

/* An earlier column that has a block in the rows of an own block. */
typedef struct {
  const BlockColumn *column; /* a copy is gone when the inversion starts */
  int32_t place, block;      /* the latter is the column's own */
} Update;

typedef struct {
  Scratch updates; /* in the order of elimination */
  int32_t update_count;
  uint32_t latest_turn; /* of those */
  int32_t awaited;      /* a block that must be done before this one is tried again, or NOTHING_AWAITED, or IS_DONE */
  double flops, log_abs_determinant; /* of its column; they are added up in order, whenever it was done */
  double complex trace;
} OwnBlock;

enum { NOTHING_AWAITED = -1, IS_DONE = -2 };

typedef struct ColumnPostData *ColumnPost;

struct IncompleteData {
  MPI_Comm comm;
  int rank, ranks;
  const BlockPattern *pattern;
  const BlockKernels *kernels;
  int sides;

  ShiftedMatrix matrix;
  Dropping dropping;
  IncompleteSummary summary; /* of this rank alone */
  bool is_called_off;        /* by another rank */

  /* By local block. The slots are apart because the innermost loops read them. */
  int32_t known;
  IndexMap local_number; /* of other ranks' blocks, by id */
  Scratch blocks, slots;
  OwnBlock *own;
  ColumnPool own_columns, copies;
  ColumnPost post;

  Scratch fills, terms, runs, sums, operands, ranking; /* for one column */
};

static inline KnownBlock *KnownBlocks(Incomplete incomplete)
{
  return incomplete->blocks.data;
}

/* Where the column in hand keeps each block. */
static inline int32_t *BlockSlots(Incomplete incomplete)
{
  return incomplete->slots.data;
}

static inline uint64_t UserBit(int rank)
{
  return 1ULL << rank % 64;
}

/* The order of elimination. */
static inline bool GoesBefore(BlockName a, BlockName b)
{
  return a.turn != b.turn ? a.turn < b.turn : a.id < b.id;
}

/* Negative if the block is not known. */
int32_t EliminationFindBlock(Incomplete incomplete, int32_t id);

/* Gives the local number of a block that may be new. This may move the arrays by local block. */
PetscErrorCode EliminationKnowBlock(Incomplete incomplete, BlockName name, int32_t *block);

/* Marks the block as eliminated, and lists its column as an update of the own blocks that it touches. */
PetscErrorCode EliminationRecord(Incomplete incomplete, int32_t block, const BlockColumn *column);
