/* Which ranks of a group work on each front, and how a front that several share is spread over them. */
#pragma once

#include "selinv/analysis/analysis.h"

/* Consecutive ranks of the group. A child's are among its parent's. */
typedef struct {
  int first, count;
} Ranks;

static inline bool RanksContain(Ranks ranks, int rank)
{
  return rank >= ranks.first && rank < ranks.first + ranks.count;
}

/* The ranks of each front, in proportion to the work below it. NULL when memory runs out; free() releases it. */
Ranks *MapFronts(const SelinvAnalysis *analysis, int ranks);

/* One direction of a block-cyclic distribution, as one rank sees it. */
typedef struct {
  int block, processes, own;
} Cycle;

/* A shared front is a square matrix without padding, on a grid whose ranks are numbered along its rows. */
typedef struct {
  Cycle rows, columns;
} Distribution;

Distribution Distribute(const Front *front, Ranks ranks, int rank);

static inline int CycleOwner(Cycle cycle, int32_t index)
{
  return index / cycle.block % cycle.processes;
}

/* How many of the indices before `index` the rank holds, which is the local index if it holds that one. */
static inline int32_t CycleLocal(Cycle cycle, int32_t index)
{
  const int32_t blocks = index / cycle.block, owner = blocks % cycle.processes;
  const int32_t whole = blocks / cycle.processes + (cycle.own < owner);
  return whole * cycle.block + (cycle.own == owner ? index % cycle.block : 0);
}
