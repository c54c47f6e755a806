/* Chooses between the two nested dissections, by level sets and by METIS, from their operation counts. */
#include "selinv/analysis/graph.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

#include <metis.h>
#include <signal.h>

/* While it runs, METIS takes SIGTERM for an error of its own, and it puts back the handlers that it found as one-shot
 * ones. So they are restored here, and a signal that it swallowed is passed on before it starts again. */
static bool CallMetis(idx_t vertices, idx_t *start, idx_t *neighbour, idx_t *weight, idx_t *permutation, idx_t *inverse)
{
  enum { ATTEMPTS = 3 };
  int status = METIS_ERROR;
  for (int attempt = 0; attempt < ATTEMPTS && status == METIS_ERROR; attempt++) {
    struct sigaction on_terminate, on_abort;
    sigaction(SIGTERM, NULL, &on_terminate);
    sigaction(SIGABRT, NULL, &on_abort);
    status = METIS_NodeND(&vertices, start, neighbour, weight, NULL, permutation, inverse);
    sigaction(SIGTERM, &on_terminate, NULL);
    sigaction(SIGABRT, &on_abort, NULL);
    if (status == METIS_ERROR) raise(SIGTERM);
  }
  return status == METIS_OK;
}

static bool DissectByMetis(const Graph *graph, int32_t *order)
{
  const idx_t vertices = graph->vertices;
  idx_t *start = NULL, *neighbour = NULL, *weight = NULL, *permutation = NULL, *inverse = NULL;
  bool ok = ALLOCATE(start, (int64_t)vertices + 1) && ALLOCATE(neighbour, graph->start[vertices]) &&
            ALLOCATE(weight, vertices) && ALLOCATE(permutation, vertices) && ALLOCATE(inverse, vertices);
  if (ok) {
    for (int32_t vertex = 0; vertex < vertices; vertex++) {
      start[vertex + 1] = (idx_t)graph->start[vertex + 1];
      weight[vertex] = GraphWeight(graph, vertex);
    }
    for (int64_t edge = 0; edge < graph->start[vertices]; edge++) neighbour[edge] = graph->neighbour[edge];
    ok = CallMetis(vertices, start, neighbour, weight, permutation, inverse);
  }
  for (int32_t k = 0; ok && k < graph->vertices; k++) order[k] = (int32_t)permutation[k];
  free(start);
  free(neighbour);
  free(weight);
  free(permutation);
  free(inverse);
  return ok;
}

static bool IsStencil(const Graph *graph)
{
  int64_t largest = 0, count = 0;
  for (int32_t vertex = 0; vertex < graph->vertices; vertex++) {
    const int64_t degree = graph->start[vertex + 1] - graph->start[vertex];
    if (degree > largest) largest = degree, count = 0;
    count += degree == largest;
  }
  return largest <= STENCIL_DEGREE && (double)count >= STENCIL_SHARE * graph->vertices;
}

static bool MetisMayPay(const Graph *graph, double products)
{
  const int64_t edges = graph->start[graph->vertices];
  if (edges == 0 || edges > IDX_MAX / 2) return false;
  const double flops = 3 * 8 * products;
  return flops > (double)edges * (IsStencil(graph) ? METIS_FLOPS_PER_STENCIL_EDGE : METIS_FLOPS_PER_EDGE);
}

bool OrderGraph(const Graph *graph, EliminationTree *tree)
{
  int32_t *order;
  *tree = (EliminationTree){0};
  bool ok =
      ALLOCATE(order, graph->vertices) && DissectByLevels(graph, order) && EliminationTreeCreate(graph, order, tree);
  if (ok && MetisMayPay(graph, tree->products)) {
    EliminationTree rival = {0};
    ok = DissectByMetis(graph, order) && EliminationTreeCreate(graph, order, &rival);
    if (ok && rival.products < tree->products) {
      EliminationTreeDestroy(tree);
      *tree = rival;
    } else {
      EliminationTreeDestroy(&rival);
    }
  }
  free(order);
  return ok;
}
