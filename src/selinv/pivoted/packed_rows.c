#include "selinv/pivoted/packed_rows.h"

#include "selinv/base/party.h"

#include <string.h>

static int Holder(const RowMap *map, int32_t k)
{
  return map->ranks == 1 ? map->first_rank : map->first_rank + map->row[k] / TILE % map->ranks;
}

int64_t PackedLength(const RowMap *map, int sides, int rank)
{
  int64_t length = 0;
  for (int32_t k = 0; k < map->count; k++)
    if (Holder(map, k) == rank) length += k + 1;
  return sides * length;
}

void MoveRows(const DealtFront *front, const RowMap *map, RowAction action, double complex *packed)
{
  const int32_t *row = map->row;
  for (int32_t k = 0; k < map->count; k++) {
    if (!OwnsStrip(front, row[k] / TILE)) continue;
    const int lane = row[k] % TILE;
    for (int side = 0; side < front->sides; side++, packed += k + 1) {
      Column *strip = DealtStrip(front, side, row[k] / TILE);
      if (action == ROWS_PACK)
        for (int32_t j = 0; j <= k; j++) packed[j] = ColumnGet(strip + row[j], lane);
      else
        for (int32_t j = 0; j <= k; j++) ColumnSet(strip + row[j], lane, ColumnGet(strip + row[j], lane) + packed[j]);
    }
  }
}

/* Of the rows that this rank holds under `own`, by their rank under `peer`. Returns the total. */
static int CountByPeer(const DealtFront *parent, const RowMap *own, const RowMap *peer, int *counts, int *starts)
{
  memset(counts, 0, (size_t)parent->ranks * sizeof *counts);
  for (int32_t k = 0; k < own->count; k++)
    if (Holder(own, k) == parent->rank) counts[Holder(peer, k)] += parent->sides * (k + 1);
  return StartsOfCounts(parent->ranks, counts, starts);
}

bool RedealRows(const DealtFront *parent, const RowMap *from, const double complex *source, const RowMap *to,
                double complex *target, int *counts, double complex *spare)
{
  const int ranks = parent->ranks;
  int *sent = counts, *send_start = sent + ranks, *received = send_start + ranks, *receive_start = received + ranks;
  double complex *outgoing = spare, *incoming = spare + CountByPeer(parent, from, to, sent, send_start);
  CountByPeer(parent, to, from, received, receive_start);
  for (int32_t k = 0; k < from->count; k++) {
    if (Holder(from, k) != parent->rank) continue;
    const int length = parent->sides * (k + 1);
    memcpy(outgoing + send_start[Holder(to, k)], source, (size_t)length * sizeof *source);
    send_start[Holder(to, k)] += length;
    source += length;
  }
  for (int rank = 0; rank < ranks; rank++) send_start[rank] -= sent[rank];
  if (MPI_Alltoallv(outgoing, sent, send_start, MPI_C_DOUBLE_COMPLEX, incoming, received, receive_start,
                    MPI_C_DOUBLE_COMPLEX, parent->comm))
    return false;
  for (int32_t k = 0; k < to->count; k++) {
    if (Holder(to, k) != parent->rank) continue;
    const int length = parent->sides * (k + 1);
    memcpy(target, incoming + receive_start[Holder(from, k)], (size_t)length * sizeof *target);
    receive_start[Holder(from, k)] += length;
    target += length;
  }
  return true;
}
