/* What the rows of a pencil say about its levels, without factoring: Gershgorin's discs, and the walls. A wall is a
 * row whose energy H_ii / S_ii lies far beyond the couplings and the other rows, as on a site that is to be removed. */
#pragma once

#include "pencil/pencil.h"

/* The least ratio between the sizes of a wall and of the rest, and between two clusters of walls. */
#define WALL_SEPARATION 1e3

enum { MOST_WALL_CLUSTERS = 48 };

typedef struct {
  double lower, upper;
} EnergyRange;

typedef struct {
  EnergyRange range; /* of the walls' energies */
  double levels;     /* weighted */
} WallCluster;

typedef struct {
  EnergyRange all, near;           /* the discs of all rows, and of those that are not walls */
  double dominance;                /* the least 1 - sum |S_ij| / S_ii */
  bool certain;                    /* S is so dominant that the discs hold the levels; otherwise they are guesses */
  double coupling;                 /* the largest sum |H_ij| / S_ii off the diagonal */
  double least_energy;             /* the smallest |H_ii / S_ii| that is not 0, or INFINITY */
  double lowest_energy;            /* of a row that is not a wall */
  double least_norm, largest_norm; /* of S_ii */
  double mean_row_length;

  double wall_size;    /* rows with an energy of at least this size are walls; INFINITY if there are none */
  double highest_wall; /* 0 if none is positive */
  int clusters;        /* of negative walls, ascending */
  WallCluster cluster[MOST_WALL_CLUSTERS];
} Discs;

/* H_ii / S_ii of a local row. */
double RowEnergy(const Pencil *local, int channel, int32_t row);

/* The same on any number of ranks. Collective. */
PetscErrorCode DiscsCreate(MPI_Comm comm, const Pencil *local, Discs *discs);
