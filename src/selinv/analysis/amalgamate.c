/* Gathers the nodes of an elimination tree into fronts. Nodes with the same boundary form supernodes; then a child
 * joins its parent, or a sibling, wherever the model of time says that computing with some zeros is quicker. */
#include "selinv/analysis/amalgamate.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/kernels/tile.h"

typedef struct {
  int32_t pivots, boundary;
  int32_t parent, first_child, next_sibling;
  int32_t joined; /* the later supernode that took it in, or itself */
  double subtree_time;
} Supernode;

static double TimeWithProductsAt(double product, int32_t pivots, int32_t boundary)
{
  const double p = TileCount(pivots), b = TileCount(boundary), width = (double)pivots / TILE,
               height = (double)boundary / TILE;
  const double factor = p * (p * p - 1) / 6 + b * p * (p - 1) / 2 + width * b * (b + 1) / 2;
  const double invert = p * (p * p - 1) / 3 + b * p * (p - 1) / 2 + height * p * (b + (p + 1) / 2);
  return product * (factor + invert) + TIME_PER_FRONT + TIME_PER_DIAGONAL_TILE * p +
         TIME_PER_PANEL_TILE * p * (b + (p - 1) / 2) +
         (b < 2 * SCREEN_LEAST_TILES ? TIME_PER_UPDATE_TILE : TIME_PER_LARGE_UPDATE_TILE) * b * (b + 1) / 2;
}

double FrontTime(int32_t pivots, int32_t boundary)
{
  return TimeWithProductsAt(1, pivots, boundary);
}

double ScreenedFrontTime(int32_t pivots, int32_t boundary)
{
  return TimeWithProductsAt(1 / (1 + ((double)pivots + boundary) / HALF_SCREENED_ROWS), pivots, boundary);
}

static double OwnTime(const Supernode *node)
{
  return FrontTime(node->pivots, node->boundary);
}

/* Numbers the supernodes in `supernode_of` and returns how many there are. */
static int32_t NumberSupernodes(const Graph *graph, const EliminationTree *tree, int32_t *children,
                                int32_t *supernode_of)
{
  int32_t count = 0;
  for (int32_t node = 0; node < graph->vertices; node++) children[node] = 0;
  for (int32_t node = 0; node < graph->vertices; node++) {
    if (tree->parent[node] >= 0) children[tree->parent[node]]++;
    const bool continues = children[node] == 1 &&
                           tree->boundary[node - 1] == tree->boundary[node] + GraphWeight(graph, tree->vertex[node]);
    count += !continues;
    supernode_of[node] = count - 1;
  }
  return count;
}

/* Supernode `count` is an empty parent of all roots, with the rim for its boundary. */
static void DescribeSupernodes(const Graph *graph, const EliminationTree *tree, const int32_t *supernode_of,
                               int32_t count, Supernode *supernodes)
{
  for (int32_t k = 0; k <= count; k++) supernodes[k] = (Supernode){.first_child = -1, .joined = k};
  supernodes[count].boundary = graph->first_row[graph->vertices + graph->rim] - graph->first_row[graph->vertices];
  for (int32_t node = 0; node < graph->vertices; node++) {
    Supernode *supernode = &supernodes[supernode_of[node]];
    supernode->pivots += GraphWeight(graph, tree->vertex[node]);
    supernode->boundary = tree->boundary[node];
    supernode->parent = tree->parent[node] < 0 ? count : supernode_of[tree->parent[node]];
  }
}

/* Links the supernodes that are left to their parents, in ascending order. */
static void LinkChildren(int32_t count, Supernode *supernodes)
{
  for (int32_t k = count - 1; k >= 0; k--) {
    Supernode *node = &supernodes[k];
    node->first_child = -1;
    node->joined = supernodes[node->joined].joined;
    node->parent = supernodes[node->parent].joined;
    if (node->joined != k) continue;
    node->next_sibling = supernodes[node->parent].first_child;
    supernodes[node->parent].first_child = k;
  }
}

static double TimeSaved(const Supernode *child, const Supernode *parent)
{
  return OwnTime(child) + OwnTime(parent) - FrontTime(child->pivots + parent->pivots, parent->boundary);
}

static void JoinChildren(Supernode *supernodes, int32_t k)
{
  Supernode *parent = &supernodes[k];
  double below = 0;
  for (int32_t c = parent->first_child; c >= 0; c = supernodes[c].next_sibling) below += supernodes[c].subtree_time;
  parent->subtree_time = below + OwnTime(parent);
  for (int32_t c = parent->first_child; c >= 0; c = supernodes[c].next_sibling) {
    Supernode *child = &supernodes[c];
    /* Taking in one of two wide separators saves little, and spoils the balance between threads or ranks. */
    if (child->pivots > NARROW_FRONT_PIVOTS && child->subtree_time < DOMINANT_CHILD_SHARE * below) continue;
    if (TimeSaved(child, parent) <= 0) continue;
    parent->pivots += child->pivots;
    child->joined = k;
  }
}

/* Fills tiles with narrow siblings, such as the leaves of a star or the rows of a diagonal matrix. */
static void JoinSiblings(Supernode *supernodes, const Supernode *parent)
{
  Supernode *narrow = NULL;
  for (int32_t c = parent->first_child; c >= 0; c = supernodes[c].next_sibling) {
    Supernode *child = &supernodes[c];
    if (child->pivots >= TILE) continue;
    if (narrow && narrow->pivots + child->pivots <= TILE) {
      const int32_t most = parent->pivots + parent->boundary;
      const int32_t boundary = child->boundary + Min(narrow->boundary, most - child->boundary);
      if (FrontTime(narrow->pivots + child->pivots, boundary) < OwnTime(narrow) + OwnTime(child)) {
        child->pivots += narrow->pivots;
        child->boundary = boundary;
        narrow->joined = c;
      }
    }
    narrow = child;
  }
}

/* Numbers the supernodes that are left in postorder. On entry `front_of` has the supernode of each node. */
static int32_t NumberFronts(int32_t nodes, int32_t count, const Supernode *supernodes, int32_t *front_of,
                            int32_t *front_parent)
{
  int32_t *index = NULL, *parent = NULL, *number = NULL, fronts = 0;
  bool ok = ALLOCATE(index, count + 1) && ALLOCATE(parent, count) && ALLOCATE(number, count);
  if (ok) {
    index[count] = -1;
    for (int32_t k = 0; k < count; k++)
      if (supernodes[k].joined == k) index[k] = fronts++;
    for (int32_t k = 0; k < count; k++)
      if (supernodes[k].joined == k) parent[index[k]] = index[supernodes[k].parent];
  }
  ok = ok && Postorder(fronts, parent, number);
  if (ok) {
    for (int32_t k = 0; k < fronts; k++) front_parent[number[k]] = parent[k] < 0 ? -1 : number[parent[k]];
    for (int32_t node = 0; node < nodes; node++) front_of[node] = number[index[supernodes[front_of[node]].joined]];
  }
  free(index);
  free(parent);
  free(number);
  return ok ? fronts : -1;
}

int32_t Amalgamate(const Graph *graph, const EliminationTree *tree, int32_t *front_of, int32_t *front_parent)
{
  const int32_t count = NumberSupernodes(graph, tree, front_parent, front_of);
  Supernode *supernodes;
  if (!ALLOCATE(supernodes, count + 1)) return -1;
  DescribeSupernodes(graph, tree, front_of, count, supernodes);
  LinkChildren(count, supernodes);
  for (int32_t k = 0; k < count; k++) JoinChildren(supernodes, k);
  supernodes[count].first_child = -1;
  LinkChildren(count, supernodes);
  for (int32_t k = 0; k <= count; k++) JoinSiblings(supernodes, &supernodes[k]);
  supernodes[count].first_child = -1;
  LinkChildren(count, supernodes);
  const int32_t fronts = NumberFronts(graph->vertices, count, supernodes, front_of, front_parent);
  free(supernodes);
  return fronts;
}
