#include "selinv/shared/exchange.h"

#include "selinv/plan/process_grid.h"
#include "selinv/shared/exchange_plan.h"
#include "selinv/shared/parcels.h"

#include <string.h>

static void Put(int rank, const Stripe *stripe, void *parcels)
{
  ParcelPut(parcels, rank, stripe);
}

static void Add(int rank, const Stripe *stripe, void *parcels)
{
  ParcelTake(parcels, rank, stripe, true);
}

static void Replace(int rank, const Stripe *stripe, void *parcels)
{
  ParcelTake(parcels, rank, stripe, false);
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

static Parcels OpenRound(Selinv *selinv, int32_t f, int round, ExchangeRole sender, Fidelity fidelity)
{
  const int ranks = selinv->ranks[f].count, *lengths = ExchangePlanOf(selinv, f)->lengths + (int64_t)2 * round * ranks;
  Parcels parcels = ParcelsBegin(selinv, round % 2, GridOfFront(selinv->share, f)->comm, ranks,
                                 selinv->plan.rank - selinv->ranks[f].first);
  memcpy(parcels.room[OUTGOING], lengths + sender * ranks, (size_t)ranks * sizeof *lengths);
  memcpy(parcels.room[INCOMING], lengths + !sender * ranks, (size_t)ranks * sizeof *lengths);
  ParcelsOpen(&parcels, selinv->shared.parcels[round % 2].buffer, fidelity);
  return parcels;
}

/* A round leaves before the last is read, so that no rank waits for one that has a little more in a round. */
void ExchangeWithChildren(const Worker *worker, int32_t f, const CyclicFront *front, bool upward, double unit)
{
  Selinv *selinv = worker->selinv;
  const int rounds = ExchangePlanOf(selinv, f)->rounds;
  const ExchangeRole sender = upward ? CHILD : PARENT;
  const Fidelity fidelity = FrontFidelity(&worker->crew, front->cyclic.tiles, unit);
  Parcels parcels[2];
  if (!upward) ClearPadding(worker, f);
  for (int round = 0; round <= rounds; round++) {
    Parcels *leaving = &parcels[round % 2], *arriving = &parcels[1 - round % 2];
    if (round < rounds) {
      *leaving = OpenRound(selinv, f, round, sender, fidelity);
      WalkRound(selinv, worker, f, front, round, sender, Put, leaving);
      ParcelsSend(leaving);
    }
    if (round > 0) {
      ParcelsReceive(arriving);
      WalkRound(selinv, worker, f, front, round - 1, !sender, upward ? Add : Replace, arriving);
      ParcelsEnd(arriving);
    }
  }
}
