/* Moves the boundary blocks of a shared front's children to it and back. Sender and receiver walk the entries that
 * they have in common in the same order, so no index is sent. The rows are cut into rounds, which keeps the buffers
 * small. */
#include "selinv/shared/exchange.h"

#include "selinv/base/allocate.h"
#include "selinv/plan/process_grid.h"

#include <math.h>
#include <string.h>

typedef enum { CHILD, PARENT } ExchangeRole;
typedef enum { COUNT, PACK, ADD, COPY } ExchangeAction;

typedef struct {
  Selinv *selinv;
  const Worker *worker; /* only to reach the numbers */
  const CyclicFront *front;
  int32_t f;
  int round, rounds;
} Exchange;

/* A child's boundary as the child and the parent have it. */
typedef struct {
  CyclicFront front[2];
  int first_rank[2]; /* among the parent's ranks */
  const int32_t *parent_row;
} Boundary;

static int32_t RowIn(const Boundary *boundary, ExchangeRole role, int32_t k)
{
  return role == PARENT ? boundary->parent_row[k] : boundary->front[CHILD].cyclic.pivot_tiles * TILE + k;
}

static Boundary Describe(const Exchange *exchange, int32_t child)
{
  const MemoryPlan *plan = &exchange->selinv->plan;
  const Front *front = &plan->tree->fronts[child];
  Boundary boundary = {
      {{.cyclic = Distribute(front, plan->ranks[child], plan->rank), .front = front}, *exchange->front},
      {plan->ranks[child].first - plan->ranks[exchange->f].first, 0},
      plan->tree->parent_row + front->boundary_start};
  if (boundary.front[CHILD].cyclic.in_grid)
    boundary.front[CHILD] = CyclicView(plan, exchange->worker, child, exchange->selinv->shared.starts[1]);
  return boundary;
}

/* Rounds are whole strips of the child, with about the same area. */
static int32_t FirstRowOfRound(const Exchange *exchange, int32_t rows, int round)
{
  return Min(rows, TILE * (int32_t)ceil(TileCount(rows) * sqrt((double)round / exchange->rounds)));
}

/* The boundary's columns before `end` that this rank holds. */
static int32_t ListOwnColumns(const Boundary *boundary, ExchangeRole role, int32_t end, BoundaryColumn *list)
{
  const Distribution *own = &boundary->front[role].cyclic, *peer = &boundary->front[!role].cyclic;
  int32_t count = 0;
  for (int32_t k = 0; k < end; k++) {
    const int32_t column = RowIn(boundary, role, k), tile = column / TILE;
    if (ColumnOwner(own, tile) != own->pivots.own) continue;
    const bool in_panel = tile < own->pivot_tiles;
    const int32_t before =
        in_panel ? CycleLocal(own->pivots, tile) : CycleLocal(own->boundary, tile - own->pivot_tiles);
    list[count++] = (BoundaryColumn){k, before * TILE + column % TILE,
                                     ColumnOwner(peer, RowIn(boundary, !role, k) / TILE), in_panel};
  }
  return count;
}

/* Rows of the boundary that share a strip in the child and also in the parent. */
typedef struct {
  int count, lane[TILE];
} RowGroup;

static inline void MoveLanes(ExchangeAction action, const RowGroup *rows, Column *column, double complex *buffer)
{
  if (action == PACK)
    for (int k = 0; k < rows->count; k++) buffer[k] = ColumnGet(column, rows->lane[k]);
  else if (action == ADD)
    for (int k = 0; k < rows->count; k++)
      ColumnSet(column, rows->lane[k], ColumnGet(column, rows->lane[k]) + buffer[k]);
  else
    for (int k = 0; k < rows->count; k++) ColumnSet(column, rows->lane[k], buffer[k]);
}

/* Goes through this rank's entries of one child in this round, and advances the cursor of each entry's other rank. */
static void WalkChild(const Exchange *exchange, const Boundary *boundary, ExchangeRole role, ExchangeAction action,
                      int *cursor)
{
  const SharedSpace *space = &exchange->selinv->shared;
  const CyclicFront *own = &boundary->front[role];
  const Distribution *peer = &boundary->front[!role].cyclic;
  const int32_t size = boundary->front[CHILD].front->boundary,
                last = FirstRowOfRound(exchange, size, exchange->round + 1);
  const BoundaryColumn *list = space->boundary_columns,
                       *list_end = list + ListOwnColumns(boundary, role, last, space->boundary_columns);
  for (int32_t begin = FirstRowOfRound(exchange, size, exchange->round), end; begin < last; begin = end) {
    const int32_t strip = RowIn(boundary, role, begin) / TILE, peer_strip = RowIn(boundary, !role, begin) / TILE;
    RowGroup rows = {0};
    for (end = begin;
         end < last && RowIn(boundary, role, end) / TILE == strip && RowIn(boundary, !role, end) / TILE == peer_strip;
         end++)
      rows.lane[rows.count++] = RowIn(boundary, role, end) % TILE;
    if (CycleOwner(own->cyclic.rows, strip) != own->cyclic.rows.own) continue;
    const StripStart start = own->starts[strip / own->cyclic.rows.processes];
    int *row_cursor =
        cursor + boundary->first_rank[!role] + CycleOwner(peer->rows, peer_strip) * peer->pivots.processes;
    for (int side = 0; side < own->sides; side++) {
      for (const BoundaryColumn *column = list; column < list_end && column->index < end; column++) {
        if (action != COUNT)
          MoveLanes(action, &rows,
                    (column->in_panel ? own->panel[side] + start.panel : own->update[side] + start.update) +
                        column->offset,
                    space->buffer[role] + row_cursor[column->peer]);
        row_cursor[column->peer] += rows.count;
      }
    }
  }
}

static void Walk(const Exchange *exchange, ExchangeRole role, ExchangeAction action, int *cursor)
{
  const Front *fronts = exchange->selinv->plan.tree->fronts;
  for (int32_t c = fronts[exchange->f].first_child; c >= 0; c = fronts[c].next_sibling) {
    const Boundary boundary = Describe(exchange, c);
    if (boundary.front[role].cyclic.in_grid) WalkChild(exchange, &boundary, role, action, cursor);
  }
}

/* Returns the sum of the counts. */
static int Count(const Exchange *exchange, ExchangeRole role, int *counts, int *starts)
{
  const int ranks = exchange->selinv->ranks[exchange->f].count;
  int total = 0;
  memset(counts, 0, (size_t)ranks * sizeof *counts);
  Walk(exchange, role, COUNT, counts);
  for (int rank = 0; rank < ranks; total += counts[rank++]) starts[rank] = total;
  return total;
}

static Exchange Begin(Selinv *selinv, const Worker *worker, const CyclicFront *front, int32_t f)
{
  return (Exchange){selinv, worker, front, f, 0, (int)ceil(PlanExchangeEntries(&selinv->plan, f) / EXCHANGE_ENTRIES)};
}

/* Of the shared fronts and their children. */
static int32_t MostTiles(const MemoryPlan *plan)
{
  int32_t most = 0;
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    const Front *front = &plan->tree->fronts[f];
    const int32_t tiles = TileCount(front->pivots) + TileCount(front->boundary);
    if (plan->placements[front->parent < 0 ? f : front->parent].tier == TIER_SHARED && tiles > most) most = tiles;
  }
  return most;
}

bool SharedSpaceAllocate(Selinv *selinv)
{
  const MemoryPlan *plan = &selinv->plan;
  SharedSpace *space = &selinv->shared;
  const int32_t tiles = MostTiles(plan);
  int longest[2] = {0, 0};
  if (!ALLOCATE(space->counts, 4 * selinv->group_size) || !ALLOCATE(space->starts[0], tiles + 1) ||
      !ALLOCATE(space->starts[1], tiles + 1) || !ALLOCATE(space->columns, tiles) || !ALLOCATE(space->places, tiles) ||
      !ALLOCATE(space->boundary_columns, tiles * TILE))
    return false;
  for (int32_t f = 0; f < plan->tree->front_count; f++) {
    if (plan->placements[f].tier != TIER_SHARED) continue;
    const CyclicFront front = CyclicView(plan, NULL, f, space->starts[0]);
    for (Exchange exchange = Begin(selinv, NULL, &front, f); exchange.round < exchange.rounds; exchange.round++) {
      for (ExchangeRole role = CHILD; role <= PARENT; role++) {
        const int length = Count(&exchange, role, space->counts, space->counts + selinv->group_size);
        if (length > longest[role]) longest[role] = length;
      }
    }
  }
  return ALLOCATE(space->buffer[CHILD], longest[CHILD]) && ALLOCATE(space->buffer[PARENT], longest[PARENT]);
}

void SharedSpaceDestroy(SharedSpace *space)
{
  for (int k = 0; k < 2; k++) {
    free(space->buffer[k]);
    free(space->starts[k]);
  }
  free(space->counts);
  free(space->columns);
  free(space->places);
  free(space->boundary_columns);
}

/* The kernels rely on zeros in the padding, which lies in the last strip. */
static void ClearPadding(const Exchange *exchange)
{
  const Front *fronts = exchange->selinv->plan.tree->fronts;
  for (int32_t c = fronts[exchange->f].first_child; c >= 0; c = fronts[c].next_sibling) {
    const CyclicFront child = Describe(exchange, c).front[CHILD];
    const int32_t strip = child.cyclic.tiles - 1;
    if (!child.cyclic.in_grid || CycleOwner(child.cyclic.rows, strip) != child.cyclic.rows.own) continue;
    const StripStart *start = child.starts + strip / child.cyclic.rows.processes;
    for (int side = 0; side < child.sides; side++)
      memset(child.update[side] + start[0].update, 0, (size_t)(start[1].update - start[0].update) * sizeof(Column));
  }
}

void ExchangeWithChildren(const Worker *worker, int32_t f, const CyclicFront *front, bool upward)
{
  Selinv *selinv = worker->selinv;
  const SharedSpace *space = &selinv->shared;
  const int ranks = selinv->ranks[f].count;
  const ExchangeRole sender = upward ? CHILD : PARENT, receiver = !sender;
  int *sent = space->counts, *send_start = sent + ranks, *received = send_start + ranks,
      *receive_start = received + ranks;
  Exchange exchange = Begin(selinv, worker, front, f);
  if (!upward) ClearPadding(&exchange);
  for (; exchange.round < exchange.rounds; exchange.round++) {
    Count(&exchange, sender, sent, send_start);
    Count(&exchange, receiver, received, receive_start);
    Walk(&exchange, sender, PACK, send_start);
    for (int rank = 0; rank < ranks; rank++) send_start[rank] -= sent[rank];
    NoteMpi(selinv,
            MPI_Alltoallv(space->buffer[sender], sent, send_start, MPI_C_DOUBLE_COMPLEX, space->buffer[receiver],
                          received, receive_start, MPI_C_DOUBLE_COMPLEX, GridOfFront(selinv->share, f)->comm));
    Walk(&exchange, receiver, upward ? ADD : COPY, receive_start);
  }
}
