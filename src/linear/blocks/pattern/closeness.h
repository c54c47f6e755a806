/* How close two orbitals are, judged by the size of their entry. Entries fall exponentially with distance. */
#pragma once

#include "linear/blocks/pattern/halo.h"

enum { CLOSEST = 15 };

/* By entry: CLOSEST for the largest that a row has off the diagonal, 1 less for each halving, and at least 1. The
 * caller frees the array. */
PetscErrorCode ClosenessCreate(const Halo *halo, const RowValues *values, uint8_t **closeness);
