/* Moves the boundary blocks of a shared front's children to it and back. */
#pragma once

#include "selinv/shared/cyclic_front.h"

/* Upward it adds the children's updates to the front. Downward it gives them the inverse on their boundaries.
 * The errors of what this rank sends are measured in `unit`. Collective on the front's ranks. */
void ExchangeWithChildren(const Worker *worker, int32_t f, const CyclicFront *front, bool upward, double unit);
