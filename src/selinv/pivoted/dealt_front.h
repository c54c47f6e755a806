/* A front of the pivoting method: the lower triangle of tiles, on each side, with its strips dealt in turn to the
 * front's ranks. Its first rows are the candidates, which are fully summed: those that its children delayed, then its
 * own pivots. Rows never change places. One that has been eliminated is only marked, and its numbers are ignored. */
#pragma once

#include "selinv/kernels/kernels.h"

typedef struct {
  const Kernels *kernels;
  Column *side[2]; /* the same twice when there is one */
  double *live;    /* for each row and the padding: 1, or 0 if it is eliminated */
  int sides, threads;
  int32_t candidates, rows, tiles;
  int rank, ranks;
  MPI_Comm comm;
} DealtFront;

static inline bool OwnsStrip(const DealtFront *front, int32_t strip)
{
  return front->ranks == 1 || strip % front->ranks == front->rank;
}

static inline int32_t OwnStrips(const DealtFront *front)
{
  return (front->tiles - front->rank + front->ranks - 1) / front->ranks;
}

/* Of one side, in the rank's first `strips` strips. */
static inline int64_t DealtColumns(const DealtFront *front, int64_t strips)
{
  return TILE * (strips * (front->rank + 1) + front->ranks * strips * (strips - 1) / 2);
}

static inline Column *DealtStrip(const DealtFront *front, int side, int32_t strip)
{
  return front->side[side] + DealtColumns(front, front->ranks == 1 ? strip : strip / front->ranks);
}

static inline bool StripIsLive(const DealtFront *front, int32_t strip)
{
  for (int lane = 0; lane < TILE; lane++)
    if (front->live[strip * TILE + lane] != 0) return true;
  return false;
}

/* Sums over the front's ranks. Returns false if MPI fails. */
static inline bool SumOverRanks(const DealtFront *front, Column *columns, int64_t count)
{
  return front->ranks == 1 ||
         !MPI_Allreduce(MPI_IN_PLACE, columns, (int)(count * 2 * TILE), MPI_DOUBLE, MPI_SUM, front->comm);
}
