/* Predicts work, memory and traffic from the same mapping and plan that a run would use. Flops include the zeros of
 * amalgamation but not the padding of tiles. A collective counts as a tree of messages that passes each number once. */
#include "selinv/analysis/analysis.h"
#include "selinv/base/allocate.h"
#include "selinv/fronts/rank_state.h"
#include "selinv/plan/mapping.h"
#include "selinv/selinv.h"

#include <math.h>

typedef struct {
  double flops, repeated_flops, messages, moved_entries;
  double entries, rows, fronts, boundary_rows;
  double lasting_columns, passing_columns; /* enough to tell which rank is the fullest */
} Load;

/* About what the caller keeps for each entry of a share. */
static const double CALLERS_ENTRY_BYTES = 48;

static const double SENT_SHARE = 0.6; /* of the bytes, since many numbers travel in single precision or not at all */

static void SumOverTree(const FrontTree *tree, int sides, SelinvCost *cost)
{
  FrontSums sums = {0};
  for (int32_t f = 0; f < tree->front_count; f++) {
    const FrontSums below = BundleOf(tree, f).sums;
    FrontSumsAdd(&sums, tree, f);
    sums.rows += below.rows;
    sums.factor_entries += below.factor_entries;
    sums.flops += below.flops;
    sums.solve_flops += below.solve_flops;
  }
  cost->factor_entries = sums.rows + sides * (sums.factor_entries - sums.rows);
  cost->factor_flops = sides * sums.flops;
  cost->inverse_flops = 2 * cost->factor_flops;
  cost->solve_flops = sums.solve_flops;
}

/* What each rank of a shared front sends for it, over both passes. */
static Load SharedTraffic(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->tree->fronts[f];
  const Ranks ranks = plan->ranks[f];
  const Distribution cyclic = Distribute(front, ranks, ranks.first);
  const int rows = cyclic.rows.processes, columns = cyclic.columns.processes;
  const double bands = ceil((double)cyclic.pivot_tiles / cyclic.band_tiles), exchanged = PlanExchangeEntries(plan, f);
  /* A band is spread twice and summed once. It goes to its keepers and back twice. */
  const double along_rows = (columns - 1.0) / columns / rows, along_columns = (rows - 1.0) / rows / columns;
  const double trips = SENT_SHARE * (3 * (along_rows + along_columns) + 4 * along_rows / columns);
  const double width = fmin(front->pivots, cyclic.band_tiles * TILE), triangles = front->pivots * width / 2;
  return (Load){.repeated_flops = 8 * plan->sides * triangles * width,
                .messages = bands * (8 * log2(rows * columns) + 4 * (columns - 1)) +
                            2 * ceil(exchanged / EXCHANGE_ENTRIES) * (ranks.count - 1),
                .moved_entries = plan->sides * (trips * TriangleEntries(front) + 3 * triangles)};
}

static void AddLoads(MemoryPlan *plan, int32_t f, Load *loads)
{
  const Front *front = &plan->tree->fronts[f];
  const Ranks ranks = plan->ranks[f];
  const bool crosses = front->parent >= 0 && plan->ranks[front->parent].count > 1;
  const Load traffic = ranks.count > 1 ? SharedTraffic(plan, f) : (Load){0};
  const Distribution cyclic = Distribute(front, ranks, ranks.first);
  const int grid = cyclic.rows.processes * cyclic.columns.processes;
  const Bundle bundle = BundleOf(plan->tree, f);
  const double update = plan->sides * (front->boundary + 1.0) * front->boundary / 2;
  for (plan->rank = ranks.first; RanksContain(ranks, plan->rank); plan->rank++) {
    Load *load = &loads[plan->rank];
    if (plan->rank - ranks.first < grid) {
      load->flops += 3 * plan->sides * (FactorFlops(front) + bundle.sums.flops) / grid;
      load->entries += (double)(front->entries + bundle.sums.entries) / grid;
    }
    load->rows += front->pivots + bundle.sums.rows;
    load->fronts += bundle.sums.fronts;
    load->boundary_rows += (double)(front->boundary + bundle.sums.boundary_rows);
    load->repeated_flops += traffic.repeated_flops;
    load->messages += traffic.messages;
    load->moved_entries += traffic.moved_entries + (crosses ? 2 * SENT_SHARE * update / ranks.count : 0);
    load->lasting_columns += (double)(PlanPanelColumns(plan, f) + plan->sides * bundle.panels);
    if (crosses && ranks.count == 1)
      load->lasting_columns += (double)PlanUpdateColumns(plan, f);
    else
      load->passing_columns = fmax(load->passing_columns, 2 * (double)PlanUpdateColumns(plan, f));
  }
}

static double RankBytes(MemoryPlan *plan, const Load *load)
{
  double buffer = 0;
  PlanLayOut(plan);
  for (int32_t f = 0; f < plan->tree->front_count; f++)
    if (plan->placements[f].tier == TIER_SHARED)
      buffer = fmax(buffer, fmin(PlanExchangeEntries(plan, f), EXCHANGE_ENTRIES));
  const double share = (plan->tree->front_count + load->fronts) * (sizeof(Front) + sizeof(Ranks)) +
                       (load->entries + 2 * load->rows + 2 * load->boundary_rows) * sizeof(int32_t);
  return share + (double)plan->columns * sizeof(Column) + load->entries * sizeof(FrontEntry) +
         4 * buffer * sizeof(double complex) + (plan->tree->front_count + load->fronts) * sizeof(Placement) +
         (double)plan->subtrees * sizeof(Subtree) + sizeof(Selinv);
}

static void FindBusiestRank(MemoryPlan *plan, int ranks, Load *loads, SelinvCost *cost)
{
  for (int32_t f = 0; f < plan->tree->front_count; f++) AddLoads(plan, f, loads);
  double fullest = -1;
  for (int rank = 0; rank < ranks; rank++) {
    const Load *load = &loads[rank];
    cost->rank_flops = fmax(cost->rank_flops, load->flops);
    cost->repeated_flops = fmax(cost->repeated_flops, load->repeated_flops);
    cost->messages = fmax(cost->messages, load->messages);
    cost->moved_bytes = fmax(cost->moved_bytes, load->moved_entries * sizeof(double complex));
    const double bytes = (load->lasting_columns + load->passing_columns) * sizeof(Column) +
                         plan->sides * load->entries * CALLERS_ENTRY_BYTES;
    if (bytes > fullest) fullest = bytes, plan->rank = rank;
  }
  cost->rank_bytes = RankBytes(plan, &loads[plan->rank]);
  cost->rank_entries = loads[plan->rank].entries;
  cost->rank_rows = loads[plan->rank].rows;
  cost->messages += 2 * ceil(log2(ranks)); /* the reductions of the pivots */
}

SelinvStatus SelinvAnalysisGetCost(const SelinvAnalysis *analysis, SelinvSymmetry symmetry, int ranks, int threads,
                                   SelinvCost *cost)
{
  const FrontTree *tree = &EliminationFor(analysis, ranks * threads)->skeleton.tree;
  Ranks *mapping = MapFronts(tree, ranks);
  MemoryPlan plan = {.tree = tree, .ranks = mapping, .sides = symmetry == SELINV_SYMMETRIC ? 1 : 2, .threads = threads};
  Load *loads = NULL;
  *cost = (SelinvCost){.entries = analysis->entries, .is_sweep = tree == &analysis->sweep.skeleton.tree};
  SumOverTree(tree, plan.sides, cost);
  const bool ok = mapping && ALLOCATE(plan.placements, tree->front_count) && ALLOCATE(loads, ranks);
  if (ok) FindBusiestRank(&plan, ranks, loads, cost);
  free(mapping);
  free(plan.placements);
  free(loads);
  return ok ? SELINV_OK : SELINV_NO_MEMORY;
}
