/* Who sends what when the boundary blocks of a shared front's children move to it and back. Sender and receiver walk
 * the entries that they have in common in the same order, so no index is sent. The rows are cut into rounds, which
 * keeps the buffers in the cache. */
#pragma once

#include "selinv/shared/cyclic_front.h"

typedef enum { CHILD, PARENT } ExchangeRole;

/* The columns of a child's boundary that this rank holds in one of the two fronts, by the grid column that has them in
 * the other, and then ascending. */
typedef struct {
  int32_t *start;   /* for each of those grid columns, and the end */
  int32_t *index;   /* in the boundary */
  int32_t *offset;  /* in Columns from the start of a strip, in the panel or in the update */
  int32_t in_panel; /* the boundary's columns that are pivots of the parent; both ends cut their stripes there */
} HeldColumns;

struct ExchangePlan {
  int rounds;
  int *lengths;         /* in bytes at most, by round, role and rank */
  HeldColumns *columns; /* by child and role */
  int32_t *lists;       /* that those point into */
};

/* Called with the columns that a run of rows has in common with one rank. The rows adjoin in the strips of both fronts.
 */
typedef void (*StripeAction)(int rank, const Stripe *stripe, void *context);

/* Goes through this rank's entries in one round. With no worker the stripes have no strips. */
void WalkRound(const Selinv *selinv, const Worker *worker, int32_t f, const CyclicFront *front, int round,
               ExchangeRole role, StripeAction action, void *context);

const ExchangePlan *ExchangePlanOf(const Selinv *selinv, int32_t f);

/* Returns false when memory runs out. */
bool SharedSpaceAllocate(Selinv *selinv);
void SharedSpaceDestroy(SharedSpace *space);
