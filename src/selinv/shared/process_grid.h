/* The communicators of shared fronts. */
#pragma once

#include "selinv/fronts/rank_state.h"

/* Serial. Returns false when memory runs out. */
bool GridsAllocate(Selinv *selinv);

/* Collective on the group. */
void GridsConnect(Selinv *selinv);
void GridsDestroy(Selinv *selinv);

const ProcessGrid *GridOfFront(const Selinv *selinv, int32_t f);
