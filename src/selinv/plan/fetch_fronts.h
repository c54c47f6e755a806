/* Gives a rank the fronts that it needs, from the ranks that analysed them. */
#pragma once

#include "selinv/analysis/analysis.h"
#include "selinv/plan/rank_share.h"

/* What a rank needs of a front of the skeleton. */
typedef enum { NEED_NOTHING, NEED_BOUNDARY, NEED_BUNDLE } FrontNeed;

/* Raises `needs` to what the share's rank works on, and fills in its tree, ranks and runs. `ranks` are those of the
 * skeleton's fronts, and `index` receives their numbers in the tree. Collective. */
bool FetchFronts(Party *party, const Elimination *elimination, const Ranks *ranks, uint8_t *needs, int32_t *index,
                 SelinvShare *share);
