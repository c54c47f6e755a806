/* The norms of the columns of the inverse just above mu. They are large on the rows of any level near mu, so they say
 * where the factor must be finer, and how wide a gap to look for. Since Im G = Im z G S G^H, the diagonal gives them.
 */
#pragma once

#include "linear/blocks/system.h"

#include <math.h>

typedef struct {
  double largest;  /* of S_ii Im G_ii, as in LinearTotals */
  double distance; /* from mu to the nearest level; too large unless that level is on one row */
} BlockResponse;

/* Measures it roughly, and makes the norms the history's weights. May set why_exact. Collective. */
PetscErrorCode BlockMeasureResponse(BlockSystem *system, double beta, double mu, BlockResponse *response);

/* Of row i, after an inversion at this height above the real axis. */
static inline double ColumnNorm(const BlockSystem *system, int32_t i, double height)
{
  return sqrt(fabs(cimag(system->diagonal[i])) / height);
}
