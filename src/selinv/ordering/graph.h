/* The graph that is ordered, its orderings and their elimination trees. Functions that return bool return false when
 * memory runs out; the destructors accept whatever a failed constructor left. */
#pragma once

#include "selinv/base/selinv_types.h"

#include <stdlib.h>

/* A vertex stands for a run of consecutive rows with nearly the same pattern, such as the orbitals of an atom. The
 * graph may be a part of a larger one. Its neighbours there, the rim, follow the vertices in all arrays, and are
 * eliminated after them in that order. */
typedef struct {
  int32_t vertices, rim;
  int32_t *first_row; /* with the end of the last */
  int64_t *start;     /* of each vertex's neighbours, which exclude the vertex itself */
  int32_t *neighbour;
} Graph;

static inline void GraphDestroy(Graph *graph)
{
  free(graph->first_row);
  free(graph->start);
  free(graph->neighbour);
  *graph = (Graph){0};
}

static inline int64_t GraphDegree(const Graph *graph, int32_t vertex)
{
  return graph->start[vertex + 1] - graph->start[vertex];
}

static inline int32_t GraphWeight(const Graph *graph, int32_t vertex)
{
  return graph->first_row[vertex + 1] - graph->first_row[vertex];
}

/* Nested dissection along level sets of graph distances. order[k] is the k-th vertex to eliminate. */
bool DissectByLevels(const Graph *graph, bool is_stencil, int32_t *order);

/* The same by multilevel separators, if Scotch takes so many edges. Each trial gives another ordering. */
bool ScotchTakes(int64_t edges);
bool DissectByScotch(const Graph *graph, int trial, int32_t *order);

/* Nodes are numbered in postorder. */
typedef struct {
  int32_t *vertex;   /* of each node */
  int32_t *parent;   /* -1 at a root */
  int32_t *boundary; /* rows of the factor below the node's own */
  double products;   /* complex multiplications of an LDL^T factorisation */
} EliminationTree;

bool EliminationTreeCreate(const Graph *graph, const int32_t *order, EliminationTree *tree);
void EliminationTreeDestroy(EliminationTree *tree);

/* Numbers the nodes of a forest so that each subtree is a range that ends at its root. Needs parent[k] > k or -1. */
bool Postorder(int32_t nodes, const int32_t *parent, int32_t *number);

/* The tree of the cheapest ordering that is worth looking for. */
bool OrderGraph(const Graph *graph, bool is_stencil, EliminationTree *tree);

/* Whether Scotch may repay its time, on a graph that another ordering factors with so many products. */
bool ScotchMayPay(int64_t edges, bool is_stencil, double products);

/* The tree of a sweep from end to end of a graph with no rim, or one with no arrays if that takes more products. */
bool SweepGraph(const Graph *graph, double most_products, EliminationTree *tree);

/* Puts vertices that are close side by side within each front, where that repays. They are listed front by front. */
bool ChainNeighbours(const Graph *graph, const int32_t *front_of_vertex, double products, int32_t *vertices);

/* Complex multiplications to eliminate `pivots` rows of a symmetric front with `boundary` more. */
static inline double EliminationProducts(double pivots, double boundary)
{
  return pivots * (boundary * (boundary + pivots) / 2 + (pivots * pivots - 1) / 6);
}
