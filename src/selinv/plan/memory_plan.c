/* Lays out a rank's memory. An update lives from the start of its front until the parent has taken it in, and the
 * inversion reverses that exactly, so both use the same addresses. Fronts of even and odd depth stack their updates
 * from opposite ends, so a parent never has to move its update over those of its children. */
#include "selinv/plan/memory_plan.h"

#include "selinv/kernels/tiled_front.h"

static int64_t Max(int64_t a, int64_t b)
{
  return a > b ? a : b;
}

static StripStart OwnColumns(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->tree->fronts[f];
  const int32_t pivot_tiles = TileCount(front->pivots), boundary_tiles = TileCount(front->boundary);
  if (plan->ranks[f].count == 1)
    return (StripStart){PanelColumns(pivot_tiles, pivot_tiles + boundary_tiles), TriangleColumns(boundary_tiles)};
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  return LayOutStrips(&cyclic, NULL);
}

int64_t PlanPanelColumns(const MemoryPlan *plan, int32_t f)
{
  return plan->sides * OwnColumns(plan, f).panel;
}

int64_t PlanUpdateColumns(const MemoryPlan *plan, int32_t f)
{
  return plan->sides * OwnColumns(plan, f).update;
}

/* A shared front needs the members of a SharedBand. */
static int64_t ScratchColumns(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->tree->fronts[f];
  const int32_t pivot_tiles = TileCount(front->pivots);
  if (plan->ranks[f].count == 1)
    return TiledScratchColumns(plan->sides, pivot_tiles, pivot_tiles + TileCount(front->boundary));
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  const int32_t width = cyclic.pivots.block,
                strips = width + CycleLocal(cyclic.rows, cyclic.tiles) - CycleLocal(cyclic.rows, width);
  const int64_t gathered =
      (int64_t)plan->sides * width *
      (CycleLocal(cyclic.pivots, pivot_tiles) + CycleLocal(cyclic.boundary, cyclic.tiles - pivot_tiles));
  if (!cyclic.in_grid) return 0;
  return plan->sides * PanelColumns(width, strips) + TiledScratchColumns(plan->sides, width, strips) +
         2 * TILE * gathered + RoughColumns(gathered);
}

/* A tile takes a product for each pivot tile up to its own column. */
double PlanFactorFlops(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->tree->fronts[f];
  if (plan->ranks[f].count == 1) return plan->sides * FactorFlops(front);
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  double own = 0, all = 0;
  for (int32_t column = 0; cyclic.in_grid && column < cyclic.tiles; column++) {
    const double products = Min(column + 1, cyclic.pivot_tiles);
    all += products * (cyclic.tiles - column);
    if (ColumnOwner(&cyclic, column) == cyclic.pivots.own)
      own += products * (CycleLocal(cyclic.rows, cyclic.tiles) - CycleLocal(cyclic.rows, column));
  }
  return own ? plan->sides * FactorFlops(front) * own / all : 0;
}

double PlanExchangeEntries(const MemoryPlan *plan, int32_t f)
{
  const Front *fronts = plan->tree->fronts;
  double entries = 0;
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling)
    entries += plan->sides * (fronts[c].boundary + 1.0) * fronts[c].boundary / 2 / plan->ranks[c].count;
  return entries;
}

bool PlanIsSubtreeRoot(const MemoryPlan *plan, int32_t f)
{
  const int32_t parent = plan->tree->fronts[f].parent;
  return plan->placements[f].tier == TIER_SUBTREE && (parent < 0 || plan->placements[parent].tier != TIER_SUBTREE);
}

static void AssignTiers(MemoryPlan *plan)
{
  const Front *fronts = plan->tree->fronts;
  double own_time = 0;
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    const bool top = fronts[f].parent < 0 || plan->ranks[fronts[f].parent].count > 1;
    if (top && plan->ranks[f].count == 1 && plan->ranks[f].first == plan->rank) own_time += fronts[f].subtree_time;
  }
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    const bool heavy = plan->threads > 1 && fronts[f].subtree_time * SUBTREES_PER_THREAD * plan->threads > own_time;
    plan->placements[f].tier = !RanksContain(plan->ranks[f], plan->rank) ? TIER_ELSEWHERE
                               : plan->ranks[f].count > 1                ? TIER_SHARED
                               : heavy                                   ? TIER_TEAM
                                                                         : TIER_SUBTREE;
  }
}

static void Place(MemoryPlan *plan, int32_t f, int64_t height[2])
{
  const Front *fronts = plan->tree->fronts, *front = &fronts[f];
  Placement *place = &plan->placements[f];
  WorkingSpace *space = &plan->space[place->tier];
  const int64_t panel = PlanPanelColumns(plan, f), update = PlanUpdateColumns(plan, f);
  const int end = front->depth % 2;
  const Bundle bundle = BundleOf(plan->tree, f);
  const int64_t stacked = height[0] + height[1];

  plan->lasting_columns += plan->sides * bundle.panels;
  space->stack = Max(space->stack, stacked + plan->sides * bundle.stack);
  space->scratch = Max(space->scratch, plan->sides * bundle.scratch);
  place->lasting = front->parent < 0 || plan->placements[front->parent].tier != place->tier;
  int64_t *used = place->tier == TIER_SHARED ? &space->factor : &plan->lasting_columns;
  place->panel = *used;
  *used += panel;
  if (place->lasting) {
    place->update = *used;
    *used += update;
  } else {
    place->update = end ? -(height[end] + update) : height[end];
    height[end] += update;
  }
  space->stack = Max(space->stack, height[0] + height[1] + plan->sides * bundle.updates);
  space->scratch = Max(space->scratch, ScratchColumns(plan, f));
  for (int32_t c = front->first_child; c >= 0; c = fronts[c].next_sibling)
    if (plan->placements[c].tier == place->tier && !plan->placements[c].lasting)
      height[!end] -= PlanUpdateColumns(plan, c);
}

void PlanLayOut(MemoryPlan *plan)
{
  int64_t height[TIERS][2] = {{0}}, working = 0;
  AssignTiers(plan);
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    Placement *place = &plan->placements[f];
    if (place->tier == TIER_ELSEWHERE) continue;
    Place(plan, f, height[place->tier]);
    plan->subtrees += PlanIsSubtreeRoot(plan, f);
  }
  for (Placement *place = plan->placements; place < plan->placements + plan->tree->front_count; place++) {
    if (place->tier != TIER_SHARED) continue;
    place->panel += plan->lasting_columns;
    if (place->lasting) place->update += plan->lasting_columns;
  }
  for (Tier tier = TIER_SUBTREE; tier < TIERS; tier++) {
    const WorkingSpace space = plan->space[tier];
    working = Max(working, space.factor + (tier == TIER_SUBTREE ? plan->threads : 1) * (space.stack + space.scratch));
  }
  plan->columns = plan->lasting_columns + working;
}
