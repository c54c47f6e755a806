/* Cuts along level sets of graph distances, as in ordering/dissection.c, with all parts of one depth at once. */
#pragma once

#include "selinv/cuts/cuts.h"

/* Until no domain has more than `most_rows`, as far as it can. Collective. */
bool CutByLevels(Party *party, const BlockGraph *graph, int32_t most_rows, Cuts *cuts);
