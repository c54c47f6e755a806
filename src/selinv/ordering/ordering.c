/* Chooses among nested dissections, by level sets and by Scotch, from their operation counts. */
#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/ordering/graph.h"

enum { FLOPS_A_PRODUCT = 3 * 8 }; /* with the inversion */

bool ScotchMayPay(int64_t edges, bool is_stencil, double products)
{
  const double bar = is_stencil ? SCOTCH_FLOPS_PER_STENCIL_EDGE : SCOTCH_FLOPS_PER_EDGE;
  return edges > 0 && FLOPS_A_PRODUCT * products > (double)edges * bar;
}

/* Each further trial gains less than the one before, so it needs more work to repay it. */
static bool TrialMayPay(int64_t edges, bool is_stencil, double products, int trial)
{
  if (trial == 0) return ScotchTakes(edges) && ScotchMayPay(edges, is_stencil, products);
  return !is_stencil && FLOPS_A_PRODUCT * products > (double)edges * RETRIAL_FLOPS_PER_EDGE * trial;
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

bool OrderGraph(const Graph *graph, bool is_stencil, EliminationTree *tree)
{
  int32_t *order;
  *tree = (EliminationTree){0};
  bool ok = ALLOCATE(order, graph->vertices) && DissectByLevels(graph, is_stencil, order) &&
            EliminationTreeCreate(graph, order, tree);
  const int64_t edges = graph->start[graph->vertices];
  const int trials = graph->rim ? 1 : MOST_TRIALS; /* what further ones gain is in the first separators */
  for (int trial = 0; ok && trial < trials && TrialMayPay(edges, is_stencil, tree->products, trial); trial++)
    ok = DissectByScotch(graph, trial, order) && KeepIfCheaper(graph, order, tree);
  free(order);
  return ok;
}
