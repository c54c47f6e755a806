/* Incomplete factors of the problem's shifted matrices, and the account of what they may cost.
 *
 * Work is counted in real operations of the block kernels, with those that take the same time for all else. */
#pragma once

#include "linear/blocks/history.h"

/* Of a factor with entries. */
typedef struct {
  double complex shift;
  double ratio; /* of its growth to the guess at it */
} KnownGrowth;

enum { GROWTHS_KEPT = 64 };

typedef struct {
  LinearContext *context;
  BlockHistory *history;
  int32_t rows; /* of the region */
  int channels;
  Incomplete incomplete;
  double entries;          /* of all ranks */
  double exact_work;       /* of a whole exact solve, estimated; infinite if there is none to be had */
  double work;             /* so far */
  double costliest_factor; /* in operations, of those that were done, other than counts that may be in a band */
  double *norm;            /* S_ii, by channel and row */
  bool has_used_double;    /* for a factor with entries */
  KnownGrowth growths[GROWTHS_KEPT];
  int64_t growth_count;

  /* For the factorisation at hand. */
  double *row_weight, *block_weight;
  double complex *diagonal;
} BlockSystem;

/* Of a count's slack, what the rounding of one term may take: a row has many, and they are added at their worst. */
#define SLACK_FOR_ROUNDING 2e-3

/* All are collective. */
PetscErrorCode BlockSystemCreate(LinearContext *context, BlockSystem *system);
PetscErrorCode BlockSystemDestroy(BlockSystem *system);

/* Of one channel, weighted by row_weight. Sets the matrix's values, and the dropping's weights, bytes and precision.
 * That is single if rounding then counts for no more than a weighted term of `most_rounding`. */
PetscErrorCode BlockSystemFactor(BlockSystem *system, int channel, ShiftedMatrix matrix, Dropping dropping,
                                 double most_rounding, IncompleteSummary *summary);

/* Leaves G_ii in `diagonal`. The threshold is the factor's. */
PetscErrorCode BlockSystemInvert(BlockSystem *system, double threshold, IncompleteInverse *inverse);

/* Sets why_exact for a factorisation that is not done. Not collective. */
void BlockSystemGiveUp(BlockSystem *system, IncompleteStatus status);
