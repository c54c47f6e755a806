/* What one rank knows during a factorisation and its inversion. */
#pragma once

#include "core/index_map.h"
#include "incomplete/block_column.h"
#include "incomplete/incomplete.h"
#include "incomplete/workspace.h"

enum { NO_SLOT = -1, NO_UPDATE = -1 };

/* A block that this rank owns or has heard of. */
typedef struct {
  BlockName name;
  int32_t latest_update; /* of an own block: the head of its list */
  double weight;
  BlockColumn *column; /* once it is eliminated; of another rank's block, only if this rank needs it */
} KnownBlock;

/* An earlier column that has a block in the rows of an own block. */
typedef struct {
  const BlockColumn *column;
  int32_t place, owner, next;
} Update;

typedef enum { BLOCK_WAITING, BLOCK_ELIMINATED, BLOCK_CLAIMED } BlockState; /* claimed by a rank that goes first */

struct IncompleteData {
  MPI_Comm comm;
  int rank, ranks;
  const BlockPattern *pattern;
  const BlockKernels *kernels;
  int sides;
  double all_blocks;
  int32_t *order; /* of the own blocks, as they were last eliminated */

  ShiftedMatrix matrix;
  Dropping dropping;
  IncompleteSummary summary; /* of this rank alone */

  /* By local block. The last two are apart because the innermost loops read them. */
  int32_t known;
  IndexMap local_number; /* of other ranks' blocks, by id */
  Scratch blocks, states, slots;
  Scratch updates;
  int32_t update_count;
  LinePool own_columns, copies;

  Scratch fills, products, sums, operands, ranking; /* for one column */

  MPI_Datatype line_type;
  Scratch requests, arrivals;
  int pending;
  double next_look;
  int *sent;       /* by rank: columns since the last round */
  int32_t *served; /* by rank: the id of the column that it was last sent */
};

static inline KnownBlock *KnownBlocks(Incomplete incomplete)
{
  return incomplete->blocks.data;
}

static inline int8_t *BlockStates(Incomplete incomplete)
{
  return incomplete->states.data;
}

/* Where the column in hand keeps each block, or NO_SLOT. */
static inline int32_t *BlockSlots(Incomplete incomplete)
{
  return incomplete->slots.data;
}

/* Negative if the block is not known. */
int32_t EliminationFindBlock(Incomplete incomplete, int32_t id);

/* Marks the block, if it is known, as eliminated, and lists its column as an update of the own blocks that it touches.
 */
PetscErrorCode EliminationRecord(Incomplete incomplete, int32_t block, int owner, const BlockColumn *column);

/* Numbers the blocks of a column that has come from another rank. This may move the arrays by local block. */
PetscErrorCode EliminationAdopt(Incomplete incomplete, BlockColumn *column);
