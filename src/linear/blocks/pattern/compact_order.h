/* Orders the nodes of a graph so that any run of them is compact, as a space-filling curve would if they had places. */
#pragma once

#include "core/compat.h"

enum { STRONG_LINKS = 6 };

/* A node's strongest neighbours. Start from zeros, which mean none. */
typedef struct {
  int32_t node[STRONG_LINKS];
  float strength[STRONG_LINKS];
} StrongLinks;

void StrongLinksOffer(StrongLinks *links, int32_t node, double strength);

/* Halves the graph by the nodes' sizes again and again, each time from a far end. */
PetscErrorCode CompactOrder(int32_t nodes, const StrongLinks *links, const int32_t *size, int32_t *order);

/* Cuts the graph into `shares` compact pieces of equal size, and lists the nodes of one. It follows only the halves
 * that hold that one, and all callers agree on the cuts that they have in common. */
PetscErrorCode CompactShare(int32_t nodes, const StrongLinks *links, const int32_t *size, int shares, int share,
                            int32_t *piece, int32_t *count);
