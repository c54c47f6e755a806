#include "selinv/shared/exchange.h"

#include "selinv/plan/process_grid.h"
#include "selinv/shared/exchange_plan.h"

#include <string.h>

typedef enum { PACK, ADD, COPY } LaneAction;

/* Each rank's place in the buffer. This rank's own entries stay in the sender's. */
typedef struct {
  double *buffer, *own_buffer;
  int *cursor;
  int own;
  bool is_real;
} Cursors;

static inline __attribute__((always_inline)) void MovePart(LaneAction action, int rows, double *restrict lanes,
                                                           double *restrict buffer)
{
  for (int k = 0; k < rows; k++) {
    if (action == PACK)
      buffer[k] = lanes[k];
    else
      lanes[k] = action == ADD ? lanes[k] + buffer[k] : buffer[k];
  }
}

/* A column's rows travel as their real parts and then, unless the matrix is real, their imaginary parts. */
static inline __attribute__((always_inline)) void MoveLanes(const Stripe *stripe, LaneAction action, int rows,
                                                            bool is_real, double *restrict buffer)
{
  Column *const strip = stripe->strip;
  const int32_t *offset = stripe->offset, *end = offset + stripe->columns;
  for (const int lane = stripe->lane; offset < end; offset++, buffer += (2 - is_real) * rows) {
    double *restrict re = strip[*offset].re + lane, *restrict im = strip[*offset].im + lane;
    if (end - offset > EXCHANGE_PREFETCH_COLUMNS) PrefetchColumns(strip + offset[EXCHANGE_PREFETCH_COLUMNS], 1);
    MovePart(action, rows, re, buffer);
    if (!is_real) MovePart(action, rows, im, buffer + rows);
  }
}

/* The compiler unrolls a copy for each number of rows. */
static inline __attribute__((always_inline)) void MoveStripe(const Stripe *stripe, LaneAction action, Cursors *at)
{
  double *buffer = (stripe->rank == at->own ? at->own_buffer : at->buffer) + at->cursor[stripe->rank];
  at->cursor[stripe->rank] += (2 - at->is_real) * stripe->rows * stripe->columns;
#pragma GCC unroll 8
  for (int rows = 1; rows <= TILE; rows++)
    if (stripe->rows == rows && at->is_real)
      MoveLanes(stripe, action, rows, true, buffer);
    else if (stripe->rows == rows)
      MoveLanes(stripe, action, rows, false, buffer);
}

static void Pack(const Stripe *stripe, void *cursors)
{
  MoveStripe(stripe, PACK, cursors);
}

static void Add(const Stripe *stripe, void *cursors)
{
  MoveStripe(stripe, ADD, cursors);
}

static void Copy(const Stripe *stripe, void *cursors)
{
  MoveStripe(stripe, COPY, cursors);
}

/* The kernels rely on zeros in the padding, which lies in the last strip. */
static void ClearPadding(const Worker *worker, int32_t f)
{
  const MemoryPlan *plan = &worker->selinv->plan;
  const Front *fronts = plan->tree->fronts;
  for (int32_t c = fronts[f].first_child; c >= 0; c = fronts[c].next_sibling) {
    if (plan->placements[c].tier == TIER_ELSEWHERE) continue;
    const CyclicFront child = CyclicView(plan, worker, c, worker->selinv->shared.starts[1]);
    const int32_t strip = child.cyclic.tiles - 1;
    if (!child.cyclic.in_grid || CycleOwner(child.cyclic.rows, strip) != child.cyclic.rows.own) continue;
    const StripStart *start = child.starts + strip / child.cyclic.rows.processes;
    for (int side = 0; side < child.sides; side++)
      memset(child.update[side] + start[0].update, 0, (size_t)(start[1].update - start[0].update) * sizeof(Column));
  }
}

static void FindStarts(int ranks, const int *lengths, bool is_real, int *counts, int *starts)
{
  for (int rank = 0; rank < ranks; rank++) counts[rank] = lengths[rank] / (1 + is_real);
  StartsOfCounts(ranks, counts, starts);
}

void ExchangeWithChildren(const Worker *worker, int32_t f, const CyclicFront *front, bool upward)
{
  Selinv *selinv = worker->selinv;
  const ExchangePlan *plan = ExchangePlanOf(selinv, f);
  const int ranks = selinv->ranks[f].count, own = selinv->plan.rank - selinv->ranks[f].first;
  const ExchangeRole sender = upward ? CHILD : PARENT, receiver = !sender;
  double *outgoing = selinv->shared.buffer[sender], *incoming = selinv->shared.buffer[receiver];
  int *sent = selinv->shared.counts, *send_start = sent + ranks, *received = send_start + ranks,
      *receive_start = received + ranks;
  const bool is_real = upward && selinv->allowance.is_real;
  if (!upward) ClearPadding(worker, f);
  for (int round = 0; round < plan->rounds; round++) {
    const int *lengths = plan->lengths + (int64_t)2 * round * ranks;
    FindStarts(ranks, lengths + sender * ranks, is_real, sent, send_start);
    FindStarts(ranks, lengths + receiver * ranks, is_real, received, receive_start);
    WalkRound(selinv, worker, f, front, round, sender, Pack, &(Cursors){outgoing, outgoing, send_start, own, is_real});
    for (int rank = 0; rank < ranks; rank++) send_start[rank] -= sent[rank];
    sent[own] = received[own] = 0;
    NoteMpi(selinv, MPI_Alltoallv(outgoing, sent, send_start, MPI_DOUBLE, incoming, received, receive_start, MPI_DOUBLE,
                                  GridOfFront(selinv->share, f)->comm));
    receive_start[own] = send_start[own];
    WalkRound(selinv, worker, f, front, round, receiver, upward ? Add : Copy,
              &(Cursors){incoming, outgoing, receive_start, own, is_real});
  }
}
