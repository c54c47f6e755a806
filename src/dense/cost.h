/* What a diagonalisation would take. No communication. */
#pragma once

#include "core/settings.h"
#include "pencil/pencil.h"

/* Predicted for the whole job. */
typedef struct {
  int groups, group_ranks, rounds;
  bool addressable; /* by the indices of LAPACK */
  double flops, rank_bytes;
  double seconds; /* on nominal cores, as a BackendCost's */
} DenseCost;

/* `entries` is the number in the whole pattern. */
DenseCost DensePredict(const Pencil *local, double entries, const Settings *settings, int ranks);

static inline bool DenseFits(const DenseCost *cost, double available)
{
  return cost->addressable && cost->rank_bytes <= available;
}
