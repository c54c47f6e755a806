/* Chooses among nested dissections, by level sets and by Scotch, from their operation counts. */
#include "selinv/analysis/graph.h"
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"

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

/* Each further trial gains less than the one before, so it needs more work to repay it. */
static bool TrialMayPay(const Graph *graph, double products, int trial)
{
  const double edges = (double)graph->start[graph->vertices], flops = 3 * 8 * products;
  if (trial > 0) return flops > edges * RETRIAL_FLOPS_PER_EDGE * trial;
  return edges > 0 && flops > edges * (IsStencil(graph) ? SCOTCH_FLOPS_PER_STENCIL_EDGE : SCOTCH_FLOPS_PER_EDGE);
}

static bool KeepIfCheaper(const Graph *graph, const int32_t *order, EliminationTree *best)
{
  EliminationTree rival;
  const bool ok = EliminationTreeCreate(graph, order, &rival);
  if (ok && rival.products < best->products) {
    EliminationTreeDestroy(best);
    *best = rival;
  } else {
    EliminationTreeDestroy(&rival);
  }
  return ok;
}

bool OrderGraph(const Graph *graph, EliminationTree *tree)
{
  int32_t *order;
  *tree = (EliminationTree){0};
  bool ok =
      ALLOCATE(order, graph->vertices) && DissectByLevels(graph, order) && EliminationTreeCreate(graph, order, tree);
  const int trials = !ScotchTakes(graph) ? 0 : IsStencil(graph) ? 1 : MOST_TRIALS;
  for (int trial = 0; ok && trial < trials && TrialMayPay(graph, tree->products, trial); trial++)
    ok = DissectByScotch(graph, trial, order) && KeepIfCheaper(graph, order, tree);
  free(order);
  return ok;
}
