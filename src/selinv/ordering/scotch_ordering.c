/* Multilevel nested dissection by Scotch. Unlike METIS, it neither draws from the C library's generator nor installs
 * signal handlers, so it leaves a host program alone and gives the same ordering whatever the host's threads do. */
#include "selinv/base/allocate.h"
#include "selinv/ordering/graph.h"

#include <stdio.h>

#include <scotch.h>

/* Separators by greedy growth and refinement, and minimum fill in parts of up to 60 vertices. Scotch reads numbers in
 * the host's locale, so they have no decimal point. */
#define STRATEGY(imbalance)                                                                                            \
  "n{sep=/(vert>60)?m{asc=f{bal=" imbalance "},low=h{pass=6}f{bal=" imbalance "},vert=100};,"                          \
  "ole=f{cmin=0,cmax=100000,frat=0},ose=s}"

bool ScotchTakes(int64_t edges)
{
  const bool header_matches_library = SCOTCH_numSizeof() == (int)sizeof(SCOTCH_Num);
  return header_matches_library && edges <= SCOTCH_NUMMAX / 2;
}

#if SCOTCH_VERSION >= 7
/* On one thread, with a generator of its own. */
static bool OrderWithSeed(SCOTCH_Graph *graph, SCOTCH_Strat *strategy, int seed, SCOTCH_Num *order)
{
  SCOTCH_Context context;
  SCOTCH_Graph bound;
  if (SCOTCH_contextInit(&context)) return false;
  SCOTCH_graphInit(&bound);
  bool ok = !SCOTCH_contextRandomClone(&context) && !SCOTCH_contextThreadSpawn(&context, 1, NULL);
  if (ok) SCOTCH_contextRandomSeed(&context, seed);
  ok = ok && !SCOTCH_contextBindGraph(&context, graph, &bound) &&
       !SCOTCH_graphOrder(&bound, strategy, NULL, order, NULL, NULL, NULL);
  SCOTCH_graphExit(&bound);
  SCOTCH_contextExit(&context);
  return ok;
}
#else
static bool OrderWithSeed(SCOTCH_Graph *graph, SCOTCH_Strat *strategy, int seed, SCOTCH_Num *order)
{
  SCOTCH_randomSeed(seed);
  SCOTCH_randomReset();
  return !SCOTCH_graphOrder(graph, strategy, NULL, order, NULL, NULL, NULL);
}
#endif

bool DissectByScotch(const Graph *graph, int trial, int32_t *order)
{
  const SCOTCH_Num vertices = graph->vertices;
  SCOTCH_Num edges = 0;
  SCOTCH_Num *start = NULL, *neighbour = NULL, *weight = NULL, *found = NULL;
  bool ok = ALLOCATE(start, (int64_t)vertices + 1) && ALLOCATE(neighbour, graph->start[vertices]) &&
            ALLOCATE(weight, vertices) && ALLOCATE(found, vertices);
  if (ok) {
    for (int32_t vertex = 0; vertex < vertices; vertex++) {
      for (int64_t edge = graph->start[vertex]; edge < graph->start[vertex + 1]; edge++)
        if (graph->neighbour[edge] < vertices) neighbour[edges++] = graph->neighbour[edge];
      start[vertex + 1] = edges;
      weight[vertex] = GraphWeight(graph, vertex);
    }
    SCOTCH_Graph scotch;
    SCOTCH_Strat strategy;
    SCOTCH_graphInit(&scotch);
    SCOTCH_stratInit(&strategy);
    ok = !SCOTCH_stratGraphOrder(&strategy, trial % 2 ? STRATEGY("4e-1") : STRATEGY("2e-1")) &&
         !SCOTCH_graphBuild(&scotch, 0, vertices, start, NULL, weight, NULL, edges, neighbour, NULL) &&
         OrderWithSeed(&scotch, &strategy, trial + 1, found);
    SCOTCH_stratExit(&strategy);
    SCOTCH_graphExit(&scotch);
  }
  for (int32_t k = 0; ok && k < vertices; k++) order[k] = (int32_t)found[k];
  free(start);
  free(neighbour);
  free(weight);
  free(found);
  return ok;
}
