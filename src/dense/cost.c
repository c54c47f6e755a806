#include "dense/cost.h"

#include "dense/grid.h"

/* In units of n^3 real operations. Half of the reduction to tridiagonal form is products with single vectors, which
 * run at the speed of the memory. */
static const double SLOW_OPERATIONS = 2.0 / 3, FAST_OPERATIONS = 3.2, OVERLAP_OPERATIONS = 1.8, MATRIX_OPERATIONS = 0.5;
static const double SLOW_SECONDS = 1 / 9e9, FAST_SECONDS = 1 / 4.5e10, AREA_SECONDS = 6e-8, ENTRY_SECONDS = 3e-8;
static const double SCALAPACK_SLOWDOWN = 1.3, STEP_SECONDS = 4e-5; /* the messages for one column */

DenseCost DensePredict(const Pencil *local, double entries, const Settings *settings, int ranks)
{
  const DenseShape shape = DenseShapeChoose(local->n, local->channels, ranks);
  const int members = shape.rows * shape.columns, rounds = (local->channels + shape.groups - 1) / shape.groups;
  const int results = settings->energy_density ? 2 : 1;
  const double n = local->n, cube = n * n * n * local->width * local->width;
  const double fast = FAST_OPERATIONS + (local->s ? OVERLAP_OPERATIONS : 0) + results * MATRIX_OPERATIONS;
  const double alone = cube * (SLOW_OPERATIONS * SLOW_SECONDS + fast * FAST_SECONDS) + n * n * AREA_SECONDS;
  const double shared = SCALAPACK_SLOWDOWN * alone / members + n * STEP_SECONDS * log2(members);

  /* A channel keeps H, S and the vectors. Divide and conquer works in one more matrix, or two if it is shared. */
  const double area = (double)DenseLocalCount(local->n, 0, shape.rows) * DenseLocalCount(local->n, 0, shape.columns);
  const double matrices = 3.0 * rounds * local->width + (members > 1 ? 2 : 1);
  const double entry_bytes = 32 + 8.0 * results * local->width * local->channels;
  return (DenseCost){.groups = shape.groups,
                     .group_ranks = members,
                     .rounds = rounds,
                     .flops = cube * (SLOW_OPERATIONS + fast) * local->channels,
                     .addressable = 2.1 * area < INT_MAX && entries / ranks < PETSC_MAX_INT,
                     .rank_bytes = 8 * matrices * area + entry_bytes * entries / ranks,
                     .seconds =
                         rounds * (members > 1 ? shared : alone) + local->channels * entries / ranks * ENTRY_SECONDS};
}
