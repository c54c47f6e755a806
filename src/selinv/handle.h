/* The state of one rank, and the steps that the traversal takes on a front. */
#pragma once

#include "selinv/dense.h"
#include "selinv/plan.h"

/* An entry of a front's pivot columns that is in the pattern. */
typedef struct {
  int64_t index[2];    /* in the value arrays, of (row, column) and of (column, row) */
  int32_t row, column; /* in the front, with row >= column */
} Entry;

typedef struct {
  int32_t root;
  double time;
  Tally tally;
} Subtree;

/* The ranks of a shared front. It has them from its parent when they are the same. */
typedef struct {
  MPI_Comm comm;
  int context;     /* of BLACS */
  int32_t creator; /* the front */
} Grid;

typedef struct {
  double complex *buffer[2]; /* on the children's side of an exchange, and on the parent's */
  int *counts;               /* four arrays of one number a rank */
  int64_t *offsets;          /* one a row of the widest boundary */
  int32_t *rows;             /* likewise */
} ExchangeSpace;

struct Selinv {
  Plan plan;
  MPI_Comm group;
  int group_size;
  const Kernels *kernels;
  Ranks *ranks;
  Column *memory;
  Entry *entries;
  uint8_t *row_roles; /* a SelinvRowRole for each row */
  Subtree *subtrees;  /* by ascending time */
  Grid *grids;        /* from the roots down */
  int grid_count;
  ExchangeSpace exchange;
};

/* A thread, or a team of them, with its working space. */
typedef struct {
  Selinv *selinv;
  Crew crew;
  Column *stack_bottom, *stack_top;
} Worker;

static inline Column *WorkerUpdate(const Worker *worker, int32_t f)
{
  const Placement *place = &worker->selinv->plan.placements[f];
  return (place->lasting      ? worker->selinv->memory
          : place->update < 0 ? worker->stack_top
                              : worker->stack_bottom) +
         place->update;
}

/* entries.c. Returns false when memory runs out. */
bool ListEntries(const Plan *plan, Entry *entries);

/* rows.c. The first returns false when memory runs out. The others go before and after the inversion, and give every
 * rank of a shared front that front's rows of the inverse; the last is collective on the group. */
bool AssignRowRoles(Selinv *selinv);
void SharedRowsClear(const Selinv *selinv, double complex *inverse);
void SharedRowsCollect(const Selinv *selinv, double complex *inverse);

/* local_front.c, for fronts of one rank. The factorisation takes in the children's updates, and the inversion leaves
 * each child the inverse on its boundary. */
TiledFront LocalFrontView(const Worker *worker, int32_t f);
void LocalFrontFactor(const Worker *worker, int32_t f, const double complex *values, Tally *tally);
void LocalFrontInvert(const Worker *worker, int32_t f, double complex *inverse);

/* shared_front.c: the same, collective on the front's ranks. Each entry of `inverse` is written on one rank only. */
void SharedFrontFactor(const Worker *worker, int32_t f, const double complex *values, Tally *tally);
void SharedFrontInvert(const Worker *worker, int32_t f, double complex *inverse);

/* grid.c. Allocation is serial and returns false when memory runs out; the next two are collective on the group. */
bool GridsAllocate(Selinv *selinv);
void GridsConnect(Selinv *selinv);
void GridsDestroy(Selinv *selinv);
const Grid *GridOfFront(const Selinv *selinv, int32_t f);

/* exchange.c. Adds the children's updates to a shared front, or copies the inverse on their boundaries from it. */
bool ExchangeAllocate(Selinv *selinv);
void ExchangeDestroy(ExchangeSpace *space);
void ExchangeWithChildren(const Worker *worker, int32_t f, bool upward);
