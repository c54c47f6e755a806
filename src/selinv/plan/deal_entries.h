/* Deals the entries of the pattern out to the ranks whose fronts hold them. */
#pragma once

#include "selinv/base/numbering.h"
#include "selinv/plan/rank_share.h"

/* What the ranks that hold the rows know. The share's tree has the boundary of each shared front that is a home. */
typedef struct {
  const SelinvPattern *pattern;
  const Numbering *columns;
  const int32_t *position, *home; /* of each local column: its position, and the front or bundle that has it */
  int leader;                     /* the first rank of the group that receives */
} Dealer;

/* Fills in the share's entries on that group, and a slot for each entry of the rank's rows. Collective. */
bool DealEntries(Party *party, const Dealer *dealer, SelinvShare *share, SelinvSlot *slots);

/* Copies the entries from the first rank of the party to the others, which have the same fronts. Collective. */
bool BroadcastEntries(Party *peers, SelinvEntries *entries);
