/* The elimination tree of an ordering and the size of each column of its factor, in time nearly linear in the edges. */
#include "selinv/base/allocate.h"
#include "selinv/ordering/graph.h"

bool Postorder(int32_t nodes, const int32_t *parent, int32_t *number)
{
  /* First the size of each subtree; then, from the roots down, the end of the range still free for its children. */
  int32_t *extent;
  if (!ALLOCATE(extent, nodes)) return false;
  for (int32_t node = 0; node < nodes; node++) {
    extent[node]++;
    if (parent[node] >= 0) extent[parent[node]] += extent[node];
  }
  int32_t roots_end = nodes;
  for (int32_t node = nodes - 1; node >= 0; node--) {
    int32_t *end = parent[node] < 0 ? &roots_end : &extent[parent[node]];
    number[node] = *end - 1;
    *end -= extent[node];
    extent[node] = number[node];
  }
  free(extent);
  return true;
}

static void FindParents(const Graph *graph, const int32_t *order, const int32_t *node_of, int32_t *shortcut,
                        int32_t *parent)
{
  for (int32_t node = 0; node < graph->vertices; node++) {
    parent[node] = -1;
    shortcut[node] = node;
    for (int64_t edge = graph->start[order[node]]; edge < graph->start[order[node] + 1]; edge++) {
      for (int32_t below = node_of[graph->neighbour[edge]]; below < node;) {
        const int32_t next = shortcut[below];
        shortcut[below] = node;
        if (next == below) parent[below] = node;
        below = next;
      }
    }
  }
}

static int32_t FindUnfinishedAncestor(int32_t *shortcut, int32_t node)
{
  while (shortcut[node] != node) node = shortcut[node] = shortcut[shortcut[node]];
  return node;
}

/* A row of the factor covers the paths from its neighbours up to itself. So its weight is added at each neighbour,
 * and taken away where that path meets the previous one and at the row; sums over subtrees then count the rows. */
static void CountBoundaries(const Graph *graph, const int32_t *node_of, int32_t *shortcut, int32_t *last_neighbour,
                            int64_t *sum, EliminationTree *tree)
{
  for (int32_t node = 0; node < graph->vertices + graph->rim; node++) shortcut[node] = last_neighbour[node] = node;
  for (int32_t node = 0; node < graph->vertices; node++) {
    const int32_t vertex = tree->vertex[node], parent = tree->parent[node];
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++) {
      const int32_t row = node_of[graph->neighbour[edge]], weight = GraphWeight(graph, graph->neighbour[edge]);
      if (row < node) continue;
      sum[node] += weight;
      sum[FindUnfinishedAncestor(shortcut, last_neighbour[row])] -= weight;
      last_neighbour[row] = node;
    }
    tree->boundary[node] = (int32_t)sum[node];
    tree->products += EliminationProducts(GraphWeight(graph, vertex), tree->boundary[node]);
    if (parent < 0) continue;
    sum[parent] += sum[node];
    shortcut[node] = parent;
  }
}

bool EliminationTreeCreate(const Graph *graph, const int32_t *order, EliminationTree *tree)
{
  const int32_t nodes = graph->vertices, all = nodes + graph->rim;
  int32_t *node_of = NULL, *parent = NULL, *number = NULL;
  int64_t *sum = NULL;
  *tree = (EliminationTree){0};
  bool ok = ALLOCATE(tree->vertex, nodes) && ALLOCATE(tree->parent, nodes) && ALLOCATE(tree->boundary, nodes) &&
            ALLOCATE(node_of, all) && ALLOCATE(parent, all) && ALLOCATE(number, all) && ALLOCATE(sum, all);
  if (ok) {
    for (int32_t node = 0; node < all; node++) node_of[node < nodes ? order[node] : node] = node;
    FindParents(graph, order, node_of, number, parent);
  }
  ok = ok && Postorder(nodes, parent, number);
  if (ok) {
    for (int32_t node = 0; node < nodes; node++) {
      node_of[order[node]] = number[node];
      tree->vertex[number[node]] = order[node];
      tree->parent[number[node]] = parent[node] < 0 ? -1 : number[parent[node]];
    }
    CountBoundaries(graph, node_of, parent, number, sum, tree); /* the two arrays are free to be its workspace */
  }
  free(node_of);
  free(parent);
  free(number);
  free(sum);
  return ok;
}

void EliminationTreeDestroy(EliminationTree *tree)
{
  free(tree->vertex);
  free(tree->parent);
  free(tree->boundary);
  *tree = (EliminationTree){0};
}
