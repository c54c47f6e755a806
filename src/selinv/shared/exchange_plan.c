#include "selinv/shared/exchange_plan.h"

#include "selinv/base/allocate.h"

#include <math.h>

/* A child's boundary as the child and the parent have it. */
typedef struct {
  CyclicFront front[2];
  int first_rank[2]; /* among the parent's ranks */
  const int32_t *parent_row;
  int32_t rows;
} Boundary;

static int32_t RowIn(const Boundary *boundary, ExchangeRole role, int32_t k)
{
  return role == PARENT ? boundary->parent_row[k] : boundary->front[CHILD].cyclic.pivot_tiles * TILE + k;
}

static Boundary Describe(const Selinv *selinv, const CyclicFront *parent, int32_t child)
{
  const MemoryPlan *plan = &selinv->plan;
  const Front *front = &plan->tree->fronts[child];
  return (Boundary){{{.cyclic = Distribute(front, plan->ranks[child], plan->rank), .front = front}, *parent},
                    {plan->ranks[child].first - plan->ranks[front->parent].first, 0},
                    plan->tree->parent_row + front->boundary_start,
                    front->boundary};
}

/* Returns the integers that the lists take at `room`, and fills them unless that is NULL. */
static int64_t ListColumns(const Boundary *boundary, ExchangeRole role, int32_t *room, HeldColumns *held)
{
  const Distribution *own = &boundary->front[role].cyclic, *peer = &boundary->front[!role].cyclic;
  const int peers = peer->columns.processes;
  int32_t count = 0, in_panel = 0;
  if (!own->in_grid) return 0;
  for (int32_t k = 0; k < boundary->rows; k++) {
    count += CycleOwner(own->columns, RowIn(boundary, role, k) / TILE) == own->columns.own;
    in_panel += RowIn(boundary, PARENT, k) / TILE < boundary->front[PARENT].cyclic.pivot_tiles;
  }
  if (room) *held = (HeldColumns){room, room + peers + 1, room + peers + 1 + count, in_panel};
  for (int other = 0, next = 0; room && other < peers; held->start[++other] = next) {
    for (int32_t k = 0; k < boundary->rows; k++) {
      const int32_t column = RowIn(boundary, role, k), tile = column / TILE;
      if (CycleOwner(own->columns, tile) != own->columns.own ||
          CycleOwner(peer->columns, RowIn(boundary, !role, k) / TILE) != other)
        continue;
      held->index[next] = k;
      held->offset[next++] = OffsetInStrip(own, tile) + column % TILE;
    }
  }
  return peers + 1 + 2 * (int64_t)count;
}

/* Rounds are whole strips of the child, with about the same area. */
static int32_t FirstRowOfRound(int32_t rows, int round, int rounds)
{
  return Min(rows, TILE * (int32_t)ceil(TileCount(rows) * sqrt((double)round / rounds)));
}

/* Of `count` ascending indices. */
static int32_t CountBelow(const int32_t *index, int32_t count, int32_t limit)
{
  return count && index[0] < limit ? RangeOf(index, count, limit - 1) + 1 : 0;
}

static void WalkRows(const Boundary *boundary, ExchangeRole role, const HeldColumns *held, int32_t begin, int32_t end,
                     StripeAction action, void *context)
{
  const CyclicFront *own = &boundary->front[role];
  const Distribution *peer = &boundary->front[!role].cyclic;
  const int32_t row = RowIn(boundary, role, begin);
  if (CycleOwner(own->cyclic.rows, row / TILE) != own->cyclic.rows.own) return;
  const StripStart start = own->starts[row / TILE / own->cyclic.rows.processes];
  const int first_rank = boundary->first_rank[!role] +
                         CycleOwner(peer->rows, RowIn(boundary, !role, begin) / TILE) * peer->columns.processes;
  for (int other = 0; other < peer->columns.processes; other++) {
    const int32_t first = held->start[other], *index = held->index + first, *offset = held->offset + first;
    const int32_t columns = CountBelow(index, held->start[other + 1] - first, end);
    const int32_t in_panel = CountBelow(index, columns, held->in_panel);
    for (int side = 0; side < own->sides; side++) {
      Column *update = own->update[side] ? own->update[side] + start.update : NULL;
      Column *panel = role == PARENT && own->panel[side] ? own->panel[side] + start.panel : update;
      if (in_panel) action(first_rank + other, &(Stripe){panel, offset, in_panel, row % TILE, end - begin}, context);
      if (columns > in_panel)
        action(first_rank + other, &(Stripe){update, offset + in_panel, columns - in_panel, row % TILE, end - begin},
               context);
    }
  }
}

void WalkRound(const Selinv *selinv, const Worker *worker, int32_t f, const CyclicFront *front, int round,
               ExchangeRole role, StripeAction action, void *context)
{
  const Front *fronts = selinv->plan.tree->fronts;
  const ExchangePlan *plan = ExchangePlanOf(selinv, f);
  const HeldColumns *held = plan->columns + role;
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling, held += 2) {
    if (!held->start) continue;
    Boundary boundary = Describe(selinv, front, c);
    if (role == CHILD) boundary.front[CHILD] = CyclicView(&selinv->plan, worker, c, selinv->shared.starts[1]);
    const int32_t *parent_row = boundary.parent_row, last = FirstRowOfRound(boundary.rows, round + 1, plan->rounds);
    for (int32_t begin = FirstRowOfRound(boundary.rows, round, plan->rounds), end; begin < last; begin = end) {
      for (end = begin + 1; end < last && end % TILE && parent_row[end] % TILE; end++)
        if (parent_row[end] != parent_row[end - 1] + 1) break;
      WalkRows(&boundary, role, held, begin, end, action, context);
    }
  }
}

const ExchangePlan *ExchangePlanOf(const Selinv *selinv, int32_t f)
{
  return &selinv->shared.exchanges[RangeOf(selinv->shared.fronts, selinv->shared.front_count, f)];
}

static void CountStripe(int rank, const Stripe *stripe, void *lengths)
{
  ((int *)lengths)[rank] += StripeBytes(stripe->rows, stripe->columns);
}

/* Raises the Columns that the buffer of each slot needs. */
static bool PlanExchange(const Selinv *selinv, int32_t f, ExchangePlan *plan, int64_t longest[2])
{
  const Front *fronts = selinv->plan.tree->fronts;
  const CyclicFront front = CyclicView(&selinv->plan, NULL, f, selinv->shared.starts[0]);
  const int ranks = selinv->ranks[f].count;
  plan->rounds = (int)ceil(PlanExchangeEntries(&selinv->plan, f) / EXCHANGE_ENTRIES);
  for (int pass = 0; pass < 2; pass++) {
    int64_t used = 0, lists = 0;
    for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling) {
      const Boundary boundary = Describe(selinv, &front, c);
      for (ExchangeRole role = CHILD; role <= PARENT; role++, lists++)
        used += ListColumns(&boundary, role, pass ? plan->lists + used : NULL, pass ? plan->columns + lists : NULL);
    }
    if (!pass && !(ALLOCATE(plan->lists, used) && ALLOCATE(plan->columns, lists + 1) &&
                   ALLOCATE(plan->lengths, (int64_t)2 * plan->rounds * ranks)))
      return false;
  }
  for (int round = 0; round < plan->rounds; round++) {
    int *lengths = plan->lengths + (int64_t)2 * round * ranks;
    int64_t bytes = 0;
    for (ExchangeRole role = CHILD; role <= PARENT; role++)
      WalkRound(selinv, NULL, f, &front, round, role, CountStripe, lengths + role * ranks);
    for (int k = 0; k < 2 * ranks; k++) bytes += lengths[k];
    if (ParcelColumns(ranks, bytes) > longest[round % 2]) longest[round % 2] = ParcelColumns(ranks, bytes);
  }
  return true;
}

static bool AllocateSlot(int ranks, int64_t columns, ParcelSlot *slot)
{
  slot->buffer = AllocateAligned(columns, sizeof(Column));
  slot->requests = AllocateZeroed(WAYS * ranks, sizeof(MPI_Request));
  return slot->buffer && slot->requests && ALLOCATE(slot->rooms, WAYS * ranks) &&
         ALLOCATE(slot->places, (WAYS + 1) * ranks);
}

bool SharedSpaceAllocate(Selinv *selinv)
{
  const MemoryPlan *plan = &selinv->plan;
  SharedSpace *space = &selinv->shared;
  int32_t tiles = 0, shared = 0; /* the most of a shared front or of its child */
  int64_t longest[2] = {0, 0};
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    const Front *front = &plan->tree->fronts[f];
    const int32_t own = TileCount(front->pivots) + TileCount(front->boundary);
    if (plan->placements[front->parent < 0 ? f : front->parent].tier == TIER_SHARED && own > tiles) tiles = own;
    shared += plan->placements[f].tier == TIER_SHARED;
  }
  if (!ALLOCATE(space->counts, 4 * selinv->group_size) || !ALLOCATE(space->kept, 2 * selinv->group_size) ||
      !ALLOCATE(space->starts[0], tiles + 1) || !ALLOCATE(space->starts[1], tiles + 1) ||
      !ALLOCATE(space->strips, 2 * (int64_t)tiles) || !ALLOCATE(space->fronts, shared) ||
      !ALLOCATE(space->exchanges, shared))
    return false;
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    if (plan->placements[f].tier != TIER_SHARED) continue;
    space->fronts[space->front_count++] = f;
    if (!PlanExchange(selinv, f, &space->exchanges[space->front_count - 1], longest)) return false;
  }
  for (int32_t k = 0; k < BAND_TILES * TILE; k++) space->consecutive[k] = k;
  return AllocateSlot(selinv->group_size, longest[0], &space->parcels[0]) &&
         AllocateSlot(selinv->group_size, longest[1], &space->parcels[1]);
}

void SharedSpaceDestroy(SharedSpace *space)
{
  for (int32_t k = 0; k < space->front_count; k++) {
    free(space->exchanges[k].lengths);
    free(space->exchanges[k].columns);
    free(space->exchanges[k].lists);
  }
  for (int k = 0; k < 2; k++) {
    free(space->parcels[k].rooms);
    free(space->parcels[k].places);
    free(space->parcels[k].requests);
    free(space->parcels[k].buffer);
    free(space->starts[k]);
  }
  free(space->fronts);
  free(space->exchanges);
  free(space->counts);
  free(space->kept);
  free(space->strips);
}
