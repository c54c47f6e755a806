/* Predicts work, memory and traffic from the same mapping and plan that a run would use. Flops include the zeros of
 * amalgamation but not the padding of tiles. A collective counts as a tree of messages that passes each number once. */
#include "selinv/base/allocate.h"
#include "selinv/fronts/rank_state.h"
#include "selinv/selinv.h"

#include <math.h>

typedef struct {
  double flops, messages, moved_entries;
  double lasting_columns, passing_columns; /* enough to tell which rank is the fullest */
} Load;

static double TriangleEntries(const Front *front)
{
  return front->pivots * ((front->pivots + 1.0) / 2 + front->boundary);
}

static double FactorFlops(const Front *front, int sides)
{
  return 8 * sides * (EliminationProducts(front->pivots, front->boundary) + TriangleEntries(front) / 2);
}

static bool SumOverTree(const SelinvAnalysis *analysis, int sides, SelinvCost *cost)
{
  double *path_entries; /* from a front up to its root */
  if (!ALLOCATE(path_entries, analysis->front_count)) return false;
  for (int32_t f = analysis->front_count - 1; f >= 0; f--) {
    const Front *front = &analysis->fronts[f];
    const int64_t pivots = front->pivots, below = pivots * (pivots - 1) / 2 + pivots * front->boundary;
    path_entries[f] = TriangleEntries(front) + (front->parent < 0 ? 0 : path_entries[front->parent]);
    cost->factor_entries += pivots + sides * below;
    cost->factor_flops += FactorFlops(front, sides);
    cost->solve_flops += 2 * 8 * (double)pivots * (path_entries[f] - TriangleEntries(front) / 2);
  }
  cost->inverse_flops = 2 * cost->factor_flops;
  free(path_entries);
  return true;
}

static double PivotRowEntries(const SelinvAnalysis *analysis, const Front *front)
{
  const int64_t *row_start = analysis->pattern.row_start;
  const int32_t *pivot = analysis->row_at + front->first_pivot;
  int64_t entries = 0;
  for (int32_t k = 0; k < front->pivots; k++) entries += row_start[pivot[k] + 1] - row_start[pivot[k]];
  return (double)entries;
}

/* What each rank of a shared front sends for it, over both passes. */
static Load SharedTraffic(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->analysis->fronts[f];
  const Ranks ranks = plan->ranks[f];
  const Distribution cyclic = Distribute(front, ranks, ranks.first);
  const int rows = cyclic.rows.processes, columns = cyclic.pivots.processes;
  const double bands = ceil((double)cyclic.pivot_tiles / cyclic.pivots.block), exchanged = PlanExchangeEntries(plan, f);
  const double collected = plan->sides * PivotRowEntries(plan->analysis, front);
  /* A band moves three times along the grid's rows and three times along its columns, and its triangle is summed
   * thrice. */
  const double along_rows = (columns - 1.0) / columns / rows, along_columns = (rows - 1.0) / rows / columns;
  const double triangles = front->pivots * (double)cyclic.pivots.block * TILE / columns;
  return (Load){.messages =
                    3 * bands * (ceil(log2(columns)) + (1.0 + (double)plan->sides / columns) * ceil(log2(rows))) +
                    2 * ceil(collected / COLLECTED_ENTRIES) * ceil(log2(ranks.count)) +
                    2 * ceil(exchanged / EXCHANGE_ENTRIES) * (ranks.count - 1),
                .moved_entries = 3 * plan->sides * (TriangleEntries(front) * (along_rows + along_columns) + triangles) +
                                 2 * collected * (ranks.count - 1) / ranks.count};
}

static void AddLoads(MemoryPlan *plan, int32_t f, Load *loads)
{
  const Front *front = &plan->analysis->fronts[f];
  const Ranks ranks = plan->ranks[f];
  const bool crosses = front->parent >= 0 && plan->ranks[front->parent].count > 1;
  const Load traffic = ranks.count > 1 ? SharedTraffic(plan, f) : (Load){0};
  const Distribution cyclic = Distribute(front, ranks, ranks.first);
  const int grid = cyclic.rows.processes * cyclic.pivots.processes;
  const double update = plan->sides * (front->boundary + 1.0) * front->boundary / 2;
  for (plan->rank = ranks.first; RanksContain(ranks, plan->rank); plan->rank++) {
    Load *load = &loads[plan->rank];
    if (plan->rank - ranks.first < grid) load->flops += 3 * FactorFlops(front, plan->sides) / grid;
    load->messages += traffic.messages;
    load->moved_entries += traffic.moved_entries + (crosses ? 2 * update / ranks.count : 0);
    load->lasting_columns +=
        (double)PlanPanelColumns(plan, f) + (double)front->entries * sizeof(FrontEntry) / sizeof(Column);
    if (crosses && ranks.count == 1)
      load->lasting_columns += (double)PlanUpdateColumns(plan, f);
    else
      load->passing_columns = fmax(load->passing_columns, 2 * (double)PlanUpdateColumns(plan, f));
  }
}

static double RankBytes(MemoryPlan *plan)
{
  double buffer = 0;
  PlanLayOut(plan);
  for (int32_t f = 0; f < plan->analysis->front_count; f++)
    if (plan->placements[f].tier == TIER_SHARED)
      buffer = fmax(buffer, fmin(PlanExchangeEntries(plan, f), EXCHANGE_ENTRIES));
  return (double)plan->columns * sizeof(Column) + (double)plan->entries * sizeof(FrontEntry) +
         2 * buffer * sizeof(double complex) +
         (double)plan->analysis->front_count * (sizeof(Placement) + sizeof(Ranks)) +
         (double)plan->subtrees * sizeof(Subtree) + plan->analysis->pattern.n + sizeof(Selinv);
}

static void FindBusiestRank(MemoryPlan *plan, int ranks, Load *loads, SelinvCost *cost)
{
  for (int32_t f = 0; f < plan->analysis->front_count; f++) AddLoads(plan, f, loads);
  double fullest = -1;
  for (int rank = 0; rank < ranks; rank++) {
    const Load *load = &loads[rank];
    cost->rank_flops = fmax(cost->rank_flops, load->flops);
    cost->messages = fmax(cost->messages, load->messages);
    cost->moved_bytes = fmax(cost->moved_bytes, load->moved_entries * sizeof(double complex));
    if (load->lasting_columns + load->passing_columns <= fullest) continue;
    fullest = load->lasting_columns + load->passing_columns;
    plan->rank = rank;
  }
  cost->rank_bytes = RankBytes(plan);

  cost->messages += 2 * ceil(log2(ranks)); /* the reductions of the pivots */
}

SelinvStatus SelinvAnalysisGetCost(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, int ranks, int threads,
                                   SelinvCost *cost)
{
  analysis = AnalysisForWorkers(analysis, ranks * threads);
  Ranks *mapping = MapFronts(analysis, ranks);
  MemoryPlan plan = {
      .analysis = analysis, .ranks = mapping, .sides = symmetry == SELINV_SYMMETRIC ? 1 : 2, .threads = threads};
  Load *loads = NULL;
  *cost = (SelinvCost){0};
  const bool ok = mapping && ALLOCATE(plan.placements, analysis->front_count) && ALLOCATE(loads, ranks) &&
                  SumOverTree(analysis, plan.sides, cost);
  if (ok) FindBusiestRank(&plan, ranks, loads, cost);
  free(mapping);
  free(plan.placements);
  free(loads);
  return ok ? SELINV_OK : SELINV_NO_MEMORY;
}
