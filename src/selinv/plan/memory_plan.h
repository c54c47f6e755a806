/* What one rank does with each front, and where it keeps it. The plan is arithmetic only, so it also predicts the
 * memory of ranks that are not running. Sizes and offsets are in Columns.
 *
 * A rank goes up the tree in three tiers, and down again in reverse. Its memory holds first what lasts: the factor of
 * its own fronts, and the updates that pass between tiers. The rest is working space, which the tiers use in turn.
 * In the top tier the fronts of smaller sets of ranks come first, since it is those sets' totals that are balanced.
 * Nothing runs between the two passes of the top tier, so the factor of shared fronts can stay in the working space
 * too. */
#pragma once

#include "selinv/plan/distribution.h"

typedef enum {
  TIER_SUBTREE, /* a thread takes a whole subtree */
  TIER_TEAM,    /* the rank's threads share each front */
  TIER_SHARED,  /* several ranks share each front */
  TIERS,
  TIER_ELSEWHERE = TIERS
} Tier;

typedef struct {
  int64_t panel;
  int64_t update; /* in the memory if lasting; else on the stack: from its bottom if not negative, else from its top */
  int32_t before, after; /* in the top tier's order, or -1 */
  Tier tier;
  bool lasting;
  bool is_unwanted; /* the inverse of the front and of those below it */
} Placement;

/* The working space of one tier, or of one thread in the first. */
typedef struct {
  int64_t factor, stack, scratch;
} WorkingSpace;

typedef struct {
  const FrontTree *tree;
  const Ranks *ranks; /* of each front */
  int rank, sides, threads;
  Placement *placements;
  WorkingSpace space[TIERS];
  int64_t lasting_columns, columns;
  int32_t subtrees;
  int32_t first_shared, last_shared; /* -1 if there is none */
} MemoryPlan;

/* Fills in the plan from its first six members. */
void PlanLayOut(MemoryPlan *plan);

bool PlanIsSubtreeRoot(const MemoryPlan *plan, int32_t f);

/* The memory that a front takes on the plan's rank, if that is one of its own. */
int64_t PlanPanelColumns(const MemoryPlan *plan, int32_t f);
int64_t PlanUpdateColumns(const MemoryPlan *plan, int32_t f);

/* The flops of a front's factorisation that fall to the plan's rank, by the products in its tiles. */
double PlanFactorFlops(const MemoryPlan *plan, int32_t f);

/* The entries that the fullest rank may hold of the updates of a shared front's children. */
double PlanExchangeEntries(const MemoryPlan *plan, int32_t f);
