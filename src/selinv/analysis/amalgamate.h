/* From an elimination tree to fronts. */
#pragma once

#include "selinv/ordering/graph.h"

/* A model of the time to factor and invert a front, in products of two tiles. */
double FrontTime(int32_t pivots, int32_t boundary);

/* The same with a typical screening. */
double ScreenedFrontTime(int32_t pivots, int32_t boundary);

/* Gathers the nodes of the tree into fronts. Gives the front of each node, and the parent of each front; both arrays
 * have room for one item a node. Returns the number of fronts, or -1 when memory runs out. */
int32_t Amalgamate(const Graph *graph, const EliminationTree *tree, int32_t *front_of, int32_t *front_parent);
