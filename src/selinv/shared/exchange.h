/* Moves numbers between a shared front and its children. */
#pragma once

#include "selinv/shared/cyclic_front.h"

/* All the space that shared fronts need beside the plan's. Returns false when memory runs out. */
bool SharedSpaceAllocate(Selinv *selinv);
void SharedSpaceDestroy(SharedSpace *space);

/* Adds the children's updates to the front, or copies the inverse on their boundaries from it. Collective on its ranks.
 */
void ExchangeWithChildren(const Worker *worker, int32_t f, const CyclicFront *front, bool upward);
