/* From the elimination tree of a graph on one rank to its fronts and their rows. */
#pragma once

#include "selinv/analysis/front_tree.h"
#include "selinv/ordering/graph.h"

/* `position` is that of each vertex's first row. The rim's are given, ascending, and the others are placed from
 * `first_position` on. A sweep's order is kept within each front. Returns false when memory runs out. */
bool FormFronts(const Graph *graph, const EliminationTree *elimination, bool is_sweep, int32_t first_position,
                int32_t *position, FrontTree *tree);
