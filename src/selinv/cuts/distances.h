/* Breadth-first search of a graph that is spread over ranks. */
#pragma once

#include "selinv/cuts/block_graph.h"

enum { UNREACHED = INT32_MAX };

/* The distance of each vertex and ghost from the source in its part, along edges within that part. `source` has a
 * global vertex for each of the parts, or -1. Collective. */
bool MeasureDistances(Party *party, const BlockGraph *graph, const int32_t *part_of, int32_t parts,
                      const int32_t *source, int32_t *distance);
