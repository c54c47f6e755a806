/* One pass over the poles at one threshold. */
#pragma once

#include "linear/blocks/system.h"

/* The error of a level's entropy may be this many times that of its occupation. */
#define ENTROPY_ALLOWANCE 30.0

typedef struct {
  const PoleChoice *poles;
  double beta, mu;
  bool with_rows; /* false: a hot pass, which needs no weights and gives only the totals */
} PassRequest;

typedef struct {
  double threshold;      /* for a term's effect on an occupation */
  double last_threshold; /* at which the passes are likely to end */
  double most_rounding;  /* of an occupation, if that must be less than the threshold */
  double most_flops;     /* of one factorisation */
} PassLimits;

/* The same on all ranks, and stored in checkpoints. */
typedef struct {
  double electrons, entropy;
  double rounding_error;
  double understatement;      /* the largest ratio of a column's norm to the weight that it was given */
  double work, bytes, blocks; /* the last two of the largest factor */
  uint64_t split;
} PassTotals;

typedef struct {
  double mu, threshold; /* the threshold is 0 if there is no such pass */
  PassTotals totals;
  Matrices matrices; /* on the caller's rows, if they were wanted */
} Pass;

/* Reuses the pass's matrices, and raises the history's weights where they prove too low. May set why_exact instead.
 * Collective. */
PetscErrorCode PassRun(BlockSystem *system, const PassRequest *request, const PassLimits *limits, Pass *pass);
