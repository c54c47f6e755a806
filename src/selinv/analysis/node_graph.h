/* Brings the vertices of each separator, or of each domain, to the node's holder, and their positions back. */
#pragma once

#include "selinv/cuts/cuts.h"

typedef struct {
  Graph graph;
  int32_t *label; /* of a vertex: the first node that it touches. Of the rim: see `position` below */
} NodeGraph;

/* Replaces the labels of the graph's vertices by their positions. Returns false when memory runs out. */
typedef bool (*NodeAnalysis)(void *context, int32_t node, const NodeGraph *part);

/* Has the holders analyse all separators, or all domains. `position` is that of each vertex and ghost. For domains it
 * comes with those of the separators, which label the rim. Collective. */
bool AnalyseNodes(Party *party, const BlockGraph *graph, const Cuts *cuts, bool separators, NodeAnalysis analyse,
                  void *context, int32_t *position);
