/* Cuts by the multilevel separators of PT-Scotch, down to one domain a rank. */
#pragma once

#include "selinv/cuts/cuts.h"

/* Leaves no nodes if the build has no PT-Scotch, or that cannot take the graph. Collective. */
bool CutByScotch(Party *party, const BlockGraph *graph, Cuts *cuts);
