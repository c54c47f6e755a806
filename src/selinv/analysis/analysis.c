/* Chooses how the ranks divide the graph between them, and keeps the cheapest ordering. */
#include "selinv/analysis/analysis.h"

#include "selinv/base/allocate.h"
#include "selinv/base/tuning.h"
#include "selinv/cuts/level_cuts.h"
#include "selinv/cuts/scotch_cuts.h"

#include <math.h>

static bool PlantWhole(Party *party, const BlockGraph *graph, double sweep_products, Forest *forest)
{
  Cuts cuts;
  const bool ok = CutsNone(party, graph, &cuts) && ForestCreate(party, graph, &cuts, sweep_products, forest);
  CutsDestroy(&cuts);
  return ok;
}

static bool KeepIfCheaper(Party *party, const BlockGraph *graph, const Cuts *cuts, Forest *best)
{
  Forest rival;
  const bool ok = ForestCreate(party, graph, cuts, 0, &rival);
  const bool is_cheaper = ok && (!best->count || rival.products < best->products);
  ForestDestroy(is_cheaper ? best : &rival);
  if (is_cheaper) *best = rival;
  return ok;
}

/* PT-Scotch repeats its coarse cuts on every rank, and has steps in which each talks to all. So further ranks only
 * slow it down. */
static int ScotchRanks(const Party *party, const BlockGraph *graph)
{
  return (int)fmin(party->size, fmax(SCOTCH_LEAST_RANKS, (double)graph->edges / SCOTCH_EDGES_A_RANK));
}

/* Level sets fail on a graph in many pieces, and on one whose diameter is a few edges. On a stencil they
 * need half the operations of PT-Scotch. */
static bool PlantInDomains(Party *party, const BlockGraph *graph, int domains, Forest *forest)
{
  const double fair_rows = (double)graph->rows / domains;
  Cuts levels, scotch = {0};
  bool ok = CutByLevels(party, graph, (int32_t)ceil(DOMAIN_EXCESS * fair_rows), &levels);
  const bool is_even = ok && CutsLargestDomain(&levels) <= DOMAIN_MOST_EXCESS * fair_rows;
  if (is_even) ok = KeepIfCheaper(party, graph, &levels, forest);
  if (ok && (!is_even || (!graph->is_stencil && ScotchMayPay(graph->edges, false, forest->products))))
    ok = CutByScotch(party, graph, ScotchRanks(party, graph), &scotch);
  if (ok && (scotch.count || !is_even)) ok = KeepIfCheaper(party, graph, scotch.count ? &scotch : &levels, forest);
  CutsDestroy(&levels);
  CutsDestroy(&scotch);
  return ok;
}

static int CountDomains(const Party *party, const BlockGraph *graph, const SelinvAnalysisOptions *options)
{
  if (options->always_cuts) return party->size;
  if (graph->edges <= WHOLE_EDGES) return 1;
  return (int)fmin(party->size, (double)graph->edges / DOMAIN_LEAST_EDGES);
}

/* A sweep's boundary is about as wide as the first separator. */
static bool SweepHasAChance(const BlockGraph *graph, const FrontTree *tree, double most_products)
{
  const double width = tree->fronts[tree->front_count - 1].pivots;
  return tree->front_count > 1 && most_products > 0 &&
         SWEEP_LEAST_PRODUCTS * graph->rows * width * width <= most_products;
}

static bool Eliminate(Party *party, const BlockGraph *graph, const SelinvAnalysisOptions *options,
                      SelinvAnalysis *analysis)
{
  const int domains = CountDomains(party, graph, options);
  const int ranks = options->most_ranks > party->size ? options->most_ranks : party->size;
  Elimination *dissection = &analysis->dissection, *sweep = &analysis->sweep;
  if (!(domains > 1 ? PlantInDomains(party, graph, domains, &dissection->forest)
                    : PlantWhole(party, graph, 0, &dissection->forest)) ||
      !SkeletonCreate(party, &dissection->forest, ranks, &dissection->skeleton))
    return false;
  const double most_products = SWEEP_PRODUCTS * dissection->forest.products;
  if ((domains > 1 && options->shares_factors) || !SweepHasAChance(graph, &dissection->skeleton.tree, most_products))
    return true;
  if (!PlantWhole(party, graph, most_products, &sweep->forest)) return false;
  if (isfinite(sweep->forest.products)) return SkeletonCreate(party, &sweep->forest, 1, &sweep->skeleton);
  ForestDestroy(&sweep->forest);
  return true;
}

SelinvStatus AnalysisCreate(const SelinvPattern *pattern, MPI_Comm comm, const SelinvAnalysisOptions *options,
                            SelinvAnalysis **analysis)
{
  Party party = PartyOf(comm);
  BlockGraph graph = {0};
  PartyNote(&party, pattern->n <= INT32_MAX - 2 * TILE, SELINV_TOO_LARGE); /* a front's rows are counted with padding */
  if (PartyAgree(&party, ALLOCATE(*analysis, 1))) {
    **analysis = (SelinvAnalysis){.comm = comm, .n = pattern->n, .entries = pattern->row_start[pattern->rows]};
    if (PartyReduce(&party, &(*analysis)->entries, 1, MPI_INT64_T, MPI_SUM) &&
        NumberColumns(&party, pattern, &(*analysis)->columns) &&
        BlockGraphCreate(&party, pattern, &(*analysis)->columns, &graph))
      Eliminate(&party, &graph, options, *analysis);
  }
  BlockGraphDestroy(&graph);
  if (party.status) AnalysisDestroy(analysis);
  return party.status;
}

static void EliminationDestroy(Elimination *elimination)
{
  ForestDestroy(&elimination->forest);
  SkeletonDestroy(&elimination->skeleton);
}

void AnalysisDestroy(SelinvAnalysis **analysis)
{
  if (!*analysis) return;
  NumberingDestroy(&(*analysis)->columns);
  EliminationDestroy(&(*analysis)->dissection);
  EliminationDestroy(&(*analysis)->sweep);
  free(*analysis);
  *analysis = NULL;
}
