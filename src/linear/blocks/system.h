/* Incomplete factors of the problem's shifted matrices, and the account of what they may cost.
 *
 * Work is counted in real operations of the block kernels, with those that take the same time for all else. */
#pragma once

#include "linear/blocks/history.h"

typedef struct {
  LinearContext *context;
  BlockHistory *history;
  const Pencil *moved;
  Incomplete incomplete;
  double entries;          /* of all ranks */
  double exact_work;       /* of a whole exact solve, estimated; infinite if there is none to be had */
  double work;             /* so far */
  double costliest_factor; /* in operations, of those that were done, other than counts that may be in a band */
  double *norm;            /* S_ii, by channel and moved row */

  /* For the factorisation at hand. */
  double *row_weight, *block_weight;
  double complex *diagonal;
} BlockSystem;

/* All are collective. */
PetscErrorCode BlockSystemCreate(LinearContext *context, BlockSystem *system);
PetscErrorCode BlockSystemDestroy(BlockSystem *system);

/* Of one channel, weighted by row_weight. Sets the matrix's values, and the dropping's weights and bytes. */
PetscErrorCode BlockSystemFactor(BlockSystem *system, int channel, ShiftedMatrix matrix, Dropping dropping,
                                 IncompleteSummary *summary);

/* Leaves G_ii in `diagonal`. The threshold is the factor's. */
PetscErrorCode BlockSystemInvert(BlockSystem *system, double threshold, IncompleteInverse *inverse);

/* Sets why_exact for a factorisation that is not done. Not collective. */
void BlockSystemGiveUp(BlockSystem *system, IncompleteStatus status);
