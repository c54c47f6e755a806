/* Between the entries of one own block's rows and the blocks of its column. Only blocks that have a slot take part.
 * `blocks` holds them by slot, each with its sides. */
#pragma once

#include "incomplete/elimination.h"

/* Writes the entries of the shifted matrix into zeroed blocks. */
void BlockEntriesAssemble(Incomplete incomplete, int32_t block, BlockLine *blocks);

/* Adds the entries of the inverse to its sums, and to this rank's part of its trace. */
void BlockEntriesCollect(Incomplete incomplete, int32_t block, const BlockLine *blocks, IncompleteInverse *inverse);
