/* What every rank knows of a forest: the top of the tree without the rows of its fronts, and below that only bundles.
 * It is enough to divide the work among a group's ranks and to predict the cost. */
#pragma once

#include "selinv/analysis/forest.h"

/* Where a front is in the forest. */
typedef struct {
  int32_t holder, node, front;
} FrontSource;

typedef struct {
  FrontTree tree;
  FrontSource *sources;
} Skeleton;

/* Fine enough for groups of up to `ranks`. Collective. */
bool SkeletonCreate(Party *party, const Forest *forest, int ranks, Skeleton *skeleton);
void SkeletonDestroy(Skeleton *skeleton);

/* The front that has this position among its pivots or in its bundle. */
int32_t SkeletonFind(const Skeleton *skeleton, int32_t position);
