/* Between the entries of one own block's rows and the blocks of its column. Only blocks that have a slot take part.
 * `blocks` holds them by slot, each with its sides. */
#pragma once

#include "incomplete/elimination.h"

/* Writes the entries of the shifted matrix into zeroed blocks. Those that have no slot go to the two blocks before. */
void BlockEntriesAssemble(Incomplete incomplete, int32_t block, char *blocks);

/* Adds the entries of the inverse to its sums, and returns their part of its trace. */
double complex BlockEntriesCollect(Incomplete incomplete, int32_t block, const char *blocks,
                                   const IncompleteInverse *inverse);
