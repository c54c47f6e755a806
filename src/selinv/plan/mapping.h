/* Which ranks of a group work on each front. */
#pragma once

#include "selinv/plan/distribution.h"

/* The ranks of each front. A bundle has one. Two sets are either apart, or one lies within the other. NULL when memory
 * runs out; free() releases it. */
Ranks *MapFronts(const FrontTree *tree, int ranks);
