/* Moves numbers between a shared front and its children. */
#pragma once

#include "selinv/fronts/rank_state.h"

/* Returns false when memory runs out. */
bool ExchangeAllocate(Selinv *selinv);
void ExchangeDestroy(ExchangeSpace *space);

/* Adds the children's updates to the front, or copies the inverse on their boundaries from it. Collective on its ranks.
 */
void ExchangeWithChildren(const Worker *worker, int32_t f, bool upward);
