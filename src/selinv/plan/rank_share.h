/* What one rank of a group has of the analysis. */
#pragma once

#include "selinv/base/party.h"
#include "selinv/plan/distribution.h"

/* A set of ranks that shares fronts. */
typedef struct {
  MPI_Comm comm;
  MPI_Comm all, row, column; /* MPI_COMM_NULL on a rank that the grid leaves out */
  int size;
} ProcessGrid;

/* The tree is the skeleton, with all the fronts of the rank's own bundles. Boundaries are listed for the fronts that it
 * works on and for their children. Its local rows are the pivots of the former, and come in a few runs of positions. */
struct SelinvShare {
  MPI_Comm group;
  int rank, threads;
  FrontTree tree;
  Ranks *ranks; /* of each front */
  int32_t runs, *run_position, *run_row;
  SelinvEntries entries;
  ProcessGrid *grids; /* one for each set that the rank is in, by rising size */
  int grid_count;
};

static inline bool WorksOn(const SelinvShare *share, int32_t f)
{
  return RanksContain(share->ranks[f], share->rank);
}

static inline bool WorksWithOthers(const SelinvShare *share, int32_t f)
{
  return WorksOn(share, f) && share->ranks[f].count > 1;
}

static inline int32_t LocalRow(const SelinvShare *share, int32_t position)
{
  const int32_t run = RangeOf(share->run_position, share->runs, position);
  return share->run_row[run] + position - share->run_position[run];
}
