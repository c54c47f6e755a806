/* What one rank keeps from one factorisation to the next. */
#pragma once

#include "selinv/kernels/tiled_front.h"
#include "selinv/plan/band_space.h"
#include "selinv/plan/front_entries.h"
#include "selinv/plan/memory_plan.h"

typedef struct {
  int32_t root;
  double time;
  PivotStatistics statistics;
} Subtree;

typedef struct ExchangePlan ExchangePlan;

/* A strip below a band of a shared front. */
typedef struct {
  int32_t tile;
  int32_t keeper, place; /* within a row or column of the grid, and among the keeper's strips */
  int32_t message;       /* where it starts, in Columns */
  bool is_needed;        /* by any product */
} BandStrip;

/* The lists of one set of parcels, by rank. */
typedef struct {
  int *rooms;
  char **places;
  MPI_Request *requests;
  Column *buffer; /* for an exchange */
} ParcelSlot;

typedef struct {
  int32_t front_count, *fronts; /* that the rank shares, ascending */
  ExchangePlan *exchanges;      /* of each */

  double largest_inverse; /* of the entries in those that are inverted */
  double factor_unit;     /* the least in which an error of their L was measured */
  int32_t consecutive[BAND_TILES * TILE];

  /* For one of them at a time. */
  ParcelSlot parcels[2];
  int *counts;           /* four arrays of one number a rank */
  StripStart *starts[2]; /* of the front, and of a child */
  BandStrip *strips;     /* of a band, in the grid's row and then in its column, */
  int *kept;             /* and how many each of their ranks keeps */
} SharedSpace;

typedef struct Pivoted Pivoted;

struct Selinv {
  const SelinvShare *share;
  MemoryPlan plan;
  MPI_Comm group;
  int group_size;
  const Kernels *kernels;
  Kernels real_kernels;
  double tolerance;
  Allowance allowance; /* for the last matrix */
  const Ranks *ranks;
  Column *memory;
  FrontEntry *entries;
  Subtree *subtrees; /* by ascending time */
  double factor_flops;
  SharedSpace shared;
  bool mpi_failed;
  Pivoted *pivoted; /* made when it is first needed */
  bool is_pivoted;  /* the last factorisation */
};

/* Under MPI_ERRORS_RETURN a pass goes on after a failure, and reports it at its end. */
static inline void NoteMpi(Selinv *selinv, int code)
{
  selinv->mpi_failed |= code != MPI_SUCCESS;
}

/* A thread, or a team of them, with its working space. */
typedef struct {
  Selinv *selinv;
  Crew crew;
  Column *stack_bottom, *stack_top;
} Worker;

static inline Column *WorkerUpdate(const Worker *worker, int32_t f)
{
  const Placement *place = &worker->selinv->plan.placements[f];
  if (place->lasting) return worker->selinv->memory + place->update;
  return (place->update < 0 ? worker->stack_top : worker->stack_bottom) + place->update;
}
