/* The order of the pivots within a front, which changes no fill. Screening judges a tile by its largest entry, so the
 * rows of a tile should be close in space. With no coordinates, two vertices are close if they share many neighbours.
 */
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/ordering/graph.h"

typedef struct {
  const Graph *graph;
  int32_t *place;   /* of each vertex in the list */
  int32_t *next_to; /* the last vertex whose neighbours were marked, if it has this one */
} Chain;

/* The vertex in places [begin, end) with most of its neighbours in common with `vertex`, or -1 if none touches it. */
static int32_t Nearest(const Chain *chain, int32_t vertex, int32_t begin, int32_t end)
{
  const Graph *graph = chain->graph;
  const int32_t *first = graph->neighbour + graph->start[vertex], *last = graph->neighbour + graph->start[vertex + 1];
  int32_t nearest = -1;
  double best = -1;
  for (const int32_t *other = first; other < last; other++) chain->next_to[*other] = vertex;
  for (const int32_t *other = first; other < last; other++) {
    if (chain->place[*other] < begin || chain->place[*other] >= end) continue;
    const int64_t degree = GraphDegree(graph, *other);
    int32_t common = 0;
    for (int64_t edge = graph->start[*other]; edge < graph->start[*other + 1]; edge++)
      common += chain->next_to[graph->neighbour[edge]] == vertex;
    const double share = common / (double)(degree + (last - first) - common);
    if (share > best) best = share, nearest = *other;
  }
  return nearest;
}

static void ChainFront(const Chain *chain, int32_t *vertices, int32_t begin, int32_t end)
{
  for (int32_t k = begin + 1; k + 1 < end; k++) {
    const int32_t nearest = Nearest(chain, vertices[k - 1], k, end);
    if (nearest < 0) continue;
    chain->place[vertices[k]] = chain->place[nearest];
    vertices[chain->place[nearest]] = vertices[k];
    chain->place[nearest] = k;
    vertices[k] = nearest;
  }
}

bool ChainNeighbours(const Graph *graph, const int32_t *front_of_vertex, double products, int32_t *vertices)
{
  const int32_t n = graph->vertices;
  double steps = 0;
  for (int32_t vertex = 0; vertex < n; vertex++) {
    const double degree = (double)GraphDegree(graph, vertex);
    steps += degree * degree;
  }
  if (graph->start[n] < (int64_t)LOCALITY_LEAST_DEGREE * n || steps * LOCALITY_PRODUCTS_PER_STEP > products)
    return true;
  Chain chain = {.graph = graph};
  const bool ok = ALLOCATE(chain.place, n + graph->rim) && ALLOCATE(chain.next_to, n + graph->rim);
  for (int32_t k = 0; ok && k < n + graph->rim; k++) chain.place[k < n ? vertices[k] : k] = k, chain.next_to[k] = -1;
  for (int32_t begin = 0, end = 0; ok && begin < n; begin = end) {
    while (end < n && front_of_vertex[vertices[end]] == front_of_vertex[vertices[begin]]) end++;
    ChainFront(&chain, vertices, begin, end);
  }
  free(chain.place);
  free(chain.next_to);
  return ok;
}
