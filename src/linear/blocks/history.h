/* What depends on the pattern alone, and what the last solve on it learnt. Only the former is trusted: the rest says
 * where to start. */
#pragma once

#include "linear/base/context.h"
#include "linear/blocks/pattern/blocking.h"
#include "linear/blocks/pattern/relocation.h"

struct BlockHistory {
  uint64_t fingerprint; /* of this rank's pattern, and the number of channels */
  Relocation relocation;
  Blocking blocking;
  double front_rows; /* of the widest separator that an exact factorisation would need */

  double *weight; /* by channel and row of the region: the largest norm of a column of any inverse; NULL at first */
  double count_threshold; /* over the backward error that it gives */
  double gap;             /* the distance from mu to the levels, or 0 */
  double lower, upper;    /* bounds that held; equal at first */
  int depth;              /* by how many steps the threshold had to fall below its first choice */
  double contraction;     /* of the error in the last step; 0 if it is not known */
};

/* Both are collective. */

/* Leaves *kept if its pattern is the problem's, and makes it anew otherwise. Takes the problem's values. */
PetscErrorCode BlockHistoryUpdate(LinearContext *context, BlockHistory **kept);
PetscErrorCode BlockHistoryDestroy(BlockHistory **history);
