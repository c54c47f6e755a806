/* Counts of levels from the signs of an incomplete factor. It is the exact factor of a matrix that differs by at most
 * its backward error, so shifting the diagonal by more than that gives a certain bound on the count. That is cheap in
 * a gap and outside the spectrum; inside a band the factor fills up, and the count is abandoned. */
#pragma once

#include "linear/blocks/system.h"

/* Of a H + b S + lift diag(S). */
typedef struct {
  double a, b, lift;
  double slack;       /* the backward error to aim for */
  bool is_certain;    /* it must be met */
  bool must_be_empty; /* stop at the first negative pivot */
} CountRequest;

/* The weighted number of negative eigenvalues, or NAN if the count was abandoned. Collective. */
PetscErrorCode BlockCount(BlockSystem *system, CountRequest request, double *negative);
