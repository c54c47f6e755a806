/* Cuts by the multilevel separators of PT-Scotch, down to one domain for each rank that it runs on. */
#pragma once

#include "selinv/cuts/cuts.h"

/* It runs on so many of the ranks. Leaves no nodes if the build has no PT-Scotch, or that cannot take the graph.
 * Collective. */
bool CutByScotch(Party *party, const BlockGraph *graph, int ranks, Cuts *cuts);
