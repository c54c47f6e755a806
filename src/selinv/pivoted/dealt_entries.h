/* Moves the matrix's entries into a dealt front, and those of the inverse out. The ranks of a shared front have them
 * by the plain method's tiles, so they change hands on the way. Both functions are collective on the front's ranks. */
#pragma once

#include "selinv/pivoted/dealt_front.h"
#include "selinv/plan/front_entries.h"

typedef struct {
  const DealtFront *dealt;
  const Front *front;
  const FrontEntry *entries;
  EntryRange range;
} DealtEntries;

/* A row of the plain method's tiled front, in the dealt one. */
static inline int32_t DealtRow(const Front *front, int32_t candidates, int32_t row)
{
  return candidates - front->pivots + row - (row >= front->pivots ? PivotPadding(front) : 0);
}

SelinvStatus DealtEntriesPut(const DealtEntries *own, const double complex *values);
SelinvStatus DealtEntriesGet(const DealtEntries *own, double complex *inverse);
