/* The communicators for each set of ranks that shares fronts. */
#pragma once

#include "selinv/plan/rank_share.h"

/* Returns false when memory runs out. */
bool GridsAllocate(SelinvShare *share);

/* Collective on the group. */
void GridsConnect(Party *group, SelinvShare *share);
void GridsDestroy(SelinvShare *share);

const ProcessGrid *GridOfFront(const SelinvShare *share, int32_t f);
