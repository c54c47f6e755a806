/* Lays out a rank's memory. An update lives from the start of its front until the parent has taken it in, and the
 * inversion reverses that exactly, so both use the same addresses. Fronts of even and odd depth stack their updates
 * from opposite ends, so a parent never has to move its update over those of its children. */
#include "selinv/plan/memory_plan.h"

#include "selinv/kernels/tiled_front.h"
#include "selinv/plan/band_space.h"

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

static int64_t ScratchColumns(const MemoryPlan *plan, int32_t f)
{
  const Front *front = &plan->tree->fronts[f];
  const int32_t pivot_tiles = TileCount(front->pivots);
  if (plan->ranks[f].count == 1)
    return TiledScratchColumns(plan->sides, pivot_tiles, pivot_tiles + TileCount(front->boundary));
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  return cyclic.in_grid ? BandSpaceOf(&cyclic, plan->sides).end : 0;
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
    if (CycleOwner(cyclic.columns, column) == cyclic.columns.own)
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

/* Returns where the update is on the stack. */
static int64_t Push(int64_t height[2], int end, int64_t columns)
{
  height[end] += columns;
  return end ? -height[end] : height[end] - columns;
}

/* Within one tier, and in the top one within one set of ranks. */
static bool FeedsItsParent(const MemoryPlan *plan, int32_t f)
{
  const int32_t parent = plan->tree->fronts[f].parent;
  return parent >= 0 && plan->placements[parent].tier == plan->placements[f].tier &&
         plan->ranks[parent].count == plan->ranks[f].count;
}

static void Place(MemoryPlan *plan, int32_t f, int64_t height[2])
{
  const Front *fronts = plan->tree->fronts, *front = &fronts[f];
  Placement *place = &plan->placements[f];
  WorkingSpace *space = &plan->space[place->tier];
  const int end = front->depth % 2;
  const Bundle bundle = BundleOf(plan->tree, f);
  const int64_t stacked = height[0] + height[1];

  plan->lasting_columns += plan->sides * bundle.panels;
  space->stack = Max(space->stack, stacked + plan->sides * bundle.stack);
  space->scratch = Max(space->scratch, plan->sides * bundle.scratch);
  int64_t *used = place->tier == TIER_SHARED ? &space->factor : &plan->lasting_columns;
  place->panel = *used;
  *used += PlanPanelColumns(plan, f);
  if (place->lasting) {
    place->update = *used;
    *used += PlanUpdateColumns(plan, f);
  } else if (FeedsItsParent(plan, f)) {
    place->update = Push(height, end, PlanUpdateColumns(plan, f));
  }
  space->stack = Max(space->stack, height[0] + height[1] + plan->sides * bundle.updates);
  space->scratch = Max(space->scratch, ScratchColumns(plan, f));
  for (int32_t c = front->first_child; c >= 0; c = fronts[c].next_sibling)
    if (FeedsItsParent(plan, c)) height[!end] -= PlanUpdateColumns(plan, c);
}

/* The size of the rank's next larger set, or 0. */
static int NextSize(const MemoryPlan *plan, int size)
{
  return LargerSet(plan->tree, plan->ranks, plan->rank, size).count;
}

/* The updates for the next set lie at the bottom of one end of the stack, and those from the last at the other. */
static void PlaceSet(MemoryPlan *plan, int size, int end, int64_t height[2])
{
  Placement *places = plan->placements;
  const int next_size = NextSize(plan, size);
  int32_t first = -1;
  height[end] = 0;
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    if (places[f].tier != TIER_SHARED || plan->ranks[f].count != size) continue;
    const int32_t parent = plan->tree->fronts[f].parent;
    const bool goes_to_next = parent >= 0 && plan->ranks[parent].count == next_size;
    if (goes_to_next) places[f].update = Push(height, end, PlanUpdateColumns(plan, f));
    places[f].lasting = !goes_to_next && !FeedsItsParent(plan, f);
    places[f].before = plan->last_shared;
    places[f].after = -1;
    *(plan->last_shared < 0 ? &plan->first_shared : &places[plan->last_shared].after) = f;
    plan->last_shared = f;
    if (first < 0) first = f;
  }
  for (int32_t f = first; f >= 0; f = places[f].after) Place(plan, f, height);
}

void PlanLayOut(MemoryPlan *plan)
{
  int64_t height[TIERS][2] = {{0}}, working = 0;
  AssignTiers(plan);
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    Placement *place = &plan->placements[f];
    if (place->tier >= TIER_SHARED) continue;
    place->lasting = !FeedsItsParent(plan, f);
    Place(plan, f, height[place->tier]);
    plan->subtrees += PlanIsSubtreeRoot(plan, f);
  }
  plan->first_shared = plan->last_shared = -1;
  for (int size = NextSize(plan, 1), end = 0; size; size = NextSize(plan, size), end = !end)
    PlaceSet(plan, size, end, height[TIER_SHARED]);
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
