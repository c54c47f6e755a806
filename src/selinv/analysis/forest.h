/* The fronts of one ordering, as the holders of its nodes have them. A separator is one front. */
#pragma once

#include "selinv/analysis/front_tree.h"
#include "selinv/cuts/cuts.h"

typedef struct {
  int32_t count;
  FrontTree *trees;      /* of each node, and empty unless this rank holds it */
  int32_t *parent_pivot; /* of each node: the first position of its parent, or -1 */
  int32_t *position;     /* of each of the rank's rows */
  double products;       /* on all ranks; infinite for a sweep that was given up */
} Forest;

/* With `sweep_products` above zero, the one domain is ordered by a sweep if that takes no more. Collective. */
bool ForestCreate(Party *party, const BlockGraph *graph, const Cuts *cuts, double sweep_products, Forest *forest);
void ForestDestroy(Forest *forest);
