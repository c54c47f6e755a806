/* Moves the boundary blocks of a shared front's children to it and back. Sender and receiver walk the entries that
 * they have in common in the same order, so no index is sent. The columns are dealt into rounds, which keeps the
 * buffers small. */
#include "selinv/shared/exchange.h"
#include "selinv/base/allocate.h"
#include "selinv/fronts/local_front.h"
#include "selinv/shared/process_grid.h"

#include <math.h>
#include <string.h>

typedef enum { CHILD, PARENT } Role;
typedef enum { COUNT, PACK, ADD, COPY } Action;

typedef struct {
  Cycle cycle;
  int rank_step;  /* between neighbours in this direction of the grid */
  int64_t stride; /* in doubles; 0 for the rows of a tiled front */
} Axis;

/* One side of a child's boundary block as the child or the parent stores it. Along `down`, i >= j in entry (i, j). */
typedef struct {
  Axis down, across;
  int first_rank; /* among the parent's ranks */
  int imaginary;  /* distance from a real part */
  const Front *front;
  const int32_t *parent_row; /* NULL for the child */
} Holder;

typedef struct {
  Selinv *selinv;
  const Worker *worker; /* only to reach the numbers */
  int32_t f;
  int round, rounds;
  bool upward;
} Exchange;

static Holder Describe(const Exchange *exchange, int32_t child, Role role, int side)
{
  const MemoryPlan *plan = &exchange->selinv->plan;
  const int32_t f = role == CHILD ? child : exchange->f;
  const Front *front = &plan->analysis->fronts[f];
  Holder holder = {.first_rank = plan->ranks[f].first - plan->ranks[exchange->f].first, .front = front};
  if (role == PARENT) holder.parent_row = plan->analysis->parent_row + plan->analysis->fronts[child].boundary_start;
  if (plan->ranks[f].count == 1) {
    holder.down = (Axis){{1, 1, 0}, 0, 0};
    holder.across = (Axis){{1, 1, 0}, 0, 2 * TILE};
    holder.imaginary = TILE;
    return holder;
  }
  const Distribution cyclic = Distribute(front, plan->ranks[f], plan->rank);
  const Axis rows = {cyclic.rows, cyclic.columns.processes, 2};
  const Axis columns = {cyclic.columns, 1, 2 * (int64_t)CycleLocal(cyclic.rows, front->pivots + front->boundary)};
  holder.down = side ? columns : rows;
  holder.across = side ? rows : columns;
  holder.imaginary = 1;
  return holder;
}

/* Where the holder has row k of the child's boundary. */
static int32_t Index(const Holder *holder, int32_t k)
{
  if (!holder->parent_row) return holder->imaginary == TILE ? k : holder->front->pivots + k;
  const int32_t row = holder->parent_row[k];
  return row < holder->front->pivots ? row : row - PivotPadding(holder->front);
}

static int64_t Offset(const Axis *axis, int32_t index)
{
  return axis->stride ? axis->stride * CycleLocal(axis->cycle, index)
                      : 2 * TILE * TriangleColumns(index / TILE) + index % TILE;
}

static double *Numbers(const Exchange *exchange, int32_t f, int side)
{
  const bool tiled = exchange->selinv->ranks[f].count == 1;
  return (double *)(tiled ? LocalFrontView(exchange->worker, f).update[side] : WorkerUpdate(exchange->worker, f));
}

static void MoveColumn(Action action, double *column, int imaginary, const int64_t *offsets, int count,
                       double complex *buffer)
{
  double *re = column, *im = column + imaginary;
  if (action == PACK)
    for (int k = 0; k < count; k++) buffer[k] = CMPLX(re[offsets[k]], im[offsets[k]]);
  else if (action == ADD)
    for (int k = 0; k < count; k++) re[offsets[k]] += creal(buffer[k]), im[offsets[k]] += cimag(buffer[k]);
  else
    for (int k = 0; k < count; k++) re[offsets[k]] = creal(buffer[k]), im[offsets[k]] = cimag(buffer[k]);
}

/* A round takes whole tiles, whose columns are neighbours in memory. */
static int32_t NextColumn(const Exchange *exchange, int32_t j)
{
  return (j + 1) % TILE ? j + 1 : j + 1 + (exchange->rounds - 1) * TILE;
}

/* Goes through this rank's entries of one side of one child, and advances the cursor of each entry's other rank. */
static void WalkSide(const Exchange *exchange, int32_t child, int side, Role role, Action action, int *cursor)
{
  const ExchangeSpace *space = &exchange->selinv->exchange;
  const Holder own = Describe(exchange, child, role, side), peer = Describe(exchange, child, !role, side);
  const int32_t boundary = exchange->selinv->plan.analysis->fronts[child].boundary;
  const int skip_diagonal = side && exchange->upward; /* both sides have it, and it must be added once */
  double *numbers = action == COUNT ? NULL : Numbers(exchange, role == CHILD ? child : exchange->f, side);
  for (int process = 0; process < peer.down.cycle.processes; process++) {
    int32_t count = 0, first = 0;
    for (int32_t i = 0; i < boundary; i++) {
      if (CycleOwner(peer.down.cycle, Index(&peer, i)) != process) continue;
      if (CycleOwner(own.down.cycle, Index(&own, i)) != own.down.cycle.own) continue;
      space->rows[count] = i;
      space->offsets[count++] = Offset(&own.down, Index(&own, i));
    }
    for (int32_t j = exchange->round * TILE; first < count && j < boundary; j = NextColumn(exchange, j)) {
      if (CycleOwner(own.across.cycle, Index(&own, j)) != own.across.cycle.own) continue;
      while (first < count && space->rows[first] < j + skip_diagonal) first++;
      const int rank = peer.first_rank + process * peer.down.rank_step +
                       CycleOwner(peer.across.cycle, Index(&peer, j)) * peer.across.rank_step;
      if (numbers)
        MoveColumn(action, numbers + Offset(&own.across, Index(&own, j)), own.imaginary, space->offsets + first,
                   count - first, space->buffer[role] + cursor[rank]);
      cursor[rank] += count - first;
    }
  }
}

static void Walk(const Exchange *exchange, Role role, Action action, int *cursor)
{
  const MemoryPlan *plan = &exchange->selinv->plan;
  const Front *fronts = plan->analysis->fronts;
  for (int32_t c = fronts[exchange->f].first_child; c >= 0; c = fronts[c].next_sibling)
    if (role == PARENT || plan->placements[c].tier != TIER_ELSEWHERE)
      for (int side = 0; side < plan->sides; side++) WalkSide(exchange, c, side, role, action, cursor);
}

/* Returns the sum of the counts. */
static int Count(const Exchange *exchange, Role role, int *counts, int *starts)
{
  const int ranks = exchange->selinv->ranks[exchange->f].count;
  int total = 0;
  memset(counts, 0, (size_t)ranks * sizeof *counts);
  Walk(exchange, role, COUNT, counts);
  for (int rank = 0; rank < ranks; total += counts[rank++]) starts[rank] = total;
  return total;
}

static Exchange Begin(Selinv *selinv, const Worker *worker, int32_t f, bool upward)
{
  return (Exchange){selinv, worker, f, 0, (int)ceil(PlanExchangeEntries(&selinv->plan, f) / EXCHANGE_ENTRIES), upward};
}

bool ExchangeAllocate(Selinv *selinv)
{
  const MemoryPlan *plan = &selinv->plan;
  const Front *fronts = plan->analysis->fronts;
  ExchangeSpace *space = &selinv->exchange;
  int32_t widest = 0;
  int longest[2] = {0, 0};
  for (int32_t f = 0; f < plan->analysis->front_count; f++)
    if (fronts[f].parent >= 0 && plan->placements[fronts[f].parent].tier == TIER_SHARED && fronts[f].boundary > widest)
      widest = fronts[f].boundary;
  if (!ALLOCATE(space->counts, 4 * selinv->group_size) || !ALLOCATE(space->offsets, widest) ||
      !ALLOCATE(space->rows, widest))
    return false;
  for (int32_t f = 0; f < plan->analysis->front_count; f++) {
    if (plan->placements[f].tier != TIER_SHARED) continue;
    for (Exchange exchange = Begin(selinv, NULL, f, false); exchange.round < exchange.rounds; exchange.round++) {
      for (Role role = CHILD; role <= PARENT; role++) {
        const int length = Count(&exchange, role, space->counts, space->counts + selinv->group_size);
        if (length > longest[role]) longest[role] = length;
      }
    }
  }
  return ALLOCATE(space->buffer[CHILD], longest[CHILD]) && ALLOCATE(space->buffer[PARENT], longest[PARENT]);
}

void ExchangeDestroy(ExchangeSpace *space)
{
  free(space->buffer[CHILD]);
  free(space->buffer[PARENT]);
  free(space->counts);
  free(space->offsets);
  free(space->rows);
}

/* The kernels rely on zeros in the padding, which lies in the last strip. */
static void ClearPadding(const Worker *worker, int32_t f)
{
  const MemoryPlan *plan = &worker->selinv->plan;
  for (int32_t c = plan->analysis->fronts[f].first_child; c >= 0; c = plan->analysis->fronts[c].next_sibling) {
    if (plan->placements[c].tier >= TIER_SHARED) continue;
    const TiledFront child = LocalFrontView(worker, c);
    for (int side = 0; side < child.sides; side++)
      memset(UpdateStrip(&child, side, child.tiles - 1), 0, (size_t)TileCount(child.boundary) * TILE * sizeof(Column));
  }
}

void ExchangeWithChildren(const Worker *worker, int32_t f, bool upward)
{
  const ExchangeSpace *space = &worker->selinv->exchange;
  const int ranks = worker->selinv->ranks[f].count;
  const Role sender = upward ? CHILD : PARENT, receiver = !sender;
  int *sent = space->counts, *send_start = sent + ranks, *received = send_start + ranks,
      *receive_start = received + ranks;
  if (!upward) ClearPadding(worker, f);
  for (Exchange exchange = Begin(worker->selinv, worker, f, upward); exchange.round < exchange.rounds;
       exchange.round++) {
    Count(&exchange, sender, sent, send_start);
    Count(&exchange, receiver, received, receive_start);
    Walk(&exchange, sender, PACK, send_start);
    for (int rank = 0; rank < ranks; rank++) send_start[rank] -= sent[rank];
    MPI_Alltoallv(space->buffer[sender], sent, send_start, MPI_C_DOUBLE_COMPLEX, space->buffer[receiver], received,
                  receive_start, MPI_C_DOUBLE_COMPLEX, GridOfFront(worker->selinv, f)->comm);
    Walk(&exchange, receiver, upward ? ADD : COPY, receive_start);
  }
}
