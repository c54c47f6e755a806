/* Groups a rank's rows into small clusters of orbitals that lie together, such as atoms or molecules. */
#pragma once

#include "linear/blocks/pattern/halo.h"

/* Numbers the clusters of at most `largest` rows, in the order of their first rows, and gives each row its cluster. */
PetscErrorCode ClustersFind(const Halo *halo, const uint8_t *closeness, int largest, int32_t *cluster, int32_t *count);

/* `member` has BLOCK_WIDTH places for each cluster. */
void ClustersListMembers(int32_t rows, const int32_t *cluster, int32_t count, int32_t *size, int32_t *member);
