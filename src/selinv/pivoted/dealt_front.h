/* A front of the pivoting method: the lower triangle of tiles, on each side, with its strips dealt in turn to the
 * front's ranks. Its first rows are the candidates, which are fully summed: those that its children delayed, then its
 * own pivots. A row that has been eliminated is only marked, and its numbers are ignored. */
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

/* Entry (i, j) of a side on either side of the diagonal, in a front of one rank. */
static inline double complex DealtGet(const DealtFront *front, int side, int32_t i, int32_t j)
{
  if (i >= j) return ColumnGet(DealtStrip(front, side, i / TILE) + j, i % TILE);
  return ColumnGet(DealtStrip(front, front->sides - 1 - side, j / TILE) + i, j % TILE);
}

/* Keeps both copies of an entry in a diagonal tile. */
static inline void DealtSet(const DealtFront *front, int side, int32_t i, int32_t j, double complex value)
{
  if (i / TILE >= j / TILE) ColumnSet(DealtStrip(front, side, i / TILE) + j, i % TILE, value);
  if (i / TILE <= j / TILE) ColumnSet(DealtStrip(front, front->sides - 1 - side, j / TILE) + i, j % TILE, value);
}

/* Moves a live row and column to an eliminated one's place, and leaves zeros. No row before `first` is live. */
static inline void MoveLiveRow(const DealtFront *front, int32_t from, int32_t to, int32_t first)
{
  const double complex diagonal = DealtGet(front, 0, from, from);
  front->live[from] = 0;
  for (int side = 0; side < front->sides; side++) {
    for (int32_t i = first; i < front->rows; i++) {
      if (front->live[i] == 0) continue;
      DealtSet(front, side, i, to, DealtGet(front, side, i, from));
      DealtSet(front, side, i, from, 0);
    }
  }
  DealtSet(front, 0, to, to, diagonal);
  DealtSet(front, 0, from, from, 0);
  front->live[to] = 1;
}

/* Sums over the front's ranks. Returns false if MPI fails. */
static inline bool SumOverRanks(const DealtFront *front, Column *columns, int64_t count)
{
  return front->ranks == 1 ||
         !MPI_Allreduce(MPI_IN_PLACE, columns, (int)(count * 2 * TILE), MPI_DOUBLE, MPI_SUM, front->comm);
}
