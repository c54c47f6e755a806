/* Sloan's ordering: one boundary moves through the graph from end to end, and the next vertex to go is one that lags
 * behind and adds few rows to it. In a wire that takes a quarter of the work of dissection, whose fronts have a
 * boundary at either end. In a ring it takes the same, but the fixed end soon decouples and screening leaves it out. */
#include "selinv/base/allocate.h"
#include "selinv/ordering/graph.h"

typedef struct {
  const Graph *graph;
  int32_t *boundary, count; /* the latest arrival is last */
  int32_t *unseen_rows;     /* of each vertex's neighbours */
  int32_t *distance;        /* from the source of the last search, which is the far end */
  bool *seen;
  double mean_rows; /* of a vertex */
  int64_t rows;     /* on the boundary */
} MovingBoundary;

/* The last vertex of a breadth-first search, which borrows the empty boundary for its queue. */
static int32_t Farthest(MovingBoundary *sweep, int32_t source)
{
  const Graph *graph = sweep->graph;
  int32_t *queue = sweep->boundary, tail = 0;
  queue[tail++] = source;
  sweep->distance[source] = 0;
  sweep->seen[source] = true;
  for (int32_t head = 0; head < tail; head++) {
    for (int64_t edge = graph->start[queue[head]]; edge < graph->start[queue[head] + 1]; edge++) {
      const int32_t other = graph->neighbour[edge];
      if (sweep->seen[other]) continue;
      sweep->seen[other] = true;
      sweep->distance[other] = sweep->distance[queue[head]] + 1;
      queue[tail++] = other;
    }
  }
  for (int32_t k = 0; k < tail; k++) sweep->seen[queue[k]] = false;
  return queue[tail - 1];
}

static void Admit(MovingBoundary *sweep, int32_t vertex)
{
  const Graph *graph = sweep->graph;
  sweep->seen[vertex] = true;
  sweep->boundary[sweep->count++] = vertex;
  sweep->rows += GraphWeight(graph, vertex);
  for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++)
    sweep->unseen_rows[graph->neighbour[edge]] -= GraphWeight(graph, vertex);
}

static double Priority(const MovingBoundary *sweep, int32_t vertex)
{
  return sweep->mean_rows * sweep->distance[vertex] - sweep->unseen_rows[vertex];
}

/* Ties go to the latest arrival, which keeps a ring's sweep on one side. */
static int32_t EliminateNext(MovingBoundary *sweep)
{
  const Graph *graph = sweep->graph;
  int32_t best = 0;
  for (int32_t k = 1; k < sweep->count; k++)
    if (Priority(sweep, sweep->boundary[k]) >= Priority(sweep, sweep->boundary[best])) best = k;
  const int32_t vertex = sweep->boundary[best];
  sweep->count--;
  for (int32_t k = best; k < sweep->count; k++) sweep->boundary[k] = sweep->boundary[k + 1];
  sweep->rows -= GraphWeight(graph, vertex);
  for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++)
    if (!sweep->seen[graph->neighbour[edge]]) Admit(sweep, graph->neighbour[edge]);
  return vertex;
}

static bool SweepWithin(MovingBoundary *sweep, double most_products, int32_t *order)
{
  const Graph *graph = sweep->graph;
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++)
    for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++)
      sweep->unseen_rows[vertex] += GraphWeight(graph, graph->neighbour[edge]);
  double products = 0;
  for (int32_t k = 0, unseen = 0; k < graph->vertices && products <= most_products; k++) {
    if (sweep->count == 0) {
      while (sweep->seen[unseen]) unseen++;
      const int32_t start = Farthest(sweep, unseen), end = Farthest(sweep, start);
      Farthest(sweep, end);
      Admit(sweep, start);
    }
    order[k] = EliminateNext(sweep);
    products += EliminationProducts(GraphWeight(graph, order[k]), (double)sweep->rows);
  }
  return products <= most_products;
}

bool SweepGraph(const Graph *graph, double most_products, EliminationTree *tree)
{
  const int32_t n = graph->vertices;
  MovingBoundary sweep = {.graph = graph, .mean_rows = (double)graph->first_row[n] / n};
  int32_t *order = NULL;
  *tree = (EliminationTree){0};
  bool ok = ALLOCATE(order, n) && ALLOCATE(sweep.boundary, n) && ALLOCATE(sweep.unseen_rows, n) &&
            ALLOCATE(sweep.distance, n) && ALLOCATE(sweep.seen, n);
  if (ok && SweepWithin(&sweep, most_products, order)) ok = EliminationTreeCreate(graph, order, tree);
  free(order);
  free(sweep.boundary);
  free(sweep.unseen_rows);
  free(sweep.distance);
  free(sweep.seen);
  return ok;
}
