/* Local numbering of rows or vertices that the ranks hold in consecutive ranges: a rank's own come first, and then its
 * ghosts, which are those of other ranks that it refers to, ascending. */
#pragma once

#include "selinv/base/index_set.h"
#include "selinv/base/letters.h"

typedef struct {
  int32_t first, own;
  IndexSet ghosts;
  int *ghost_start; /* of each rank's ghosts here, and their end */
  Letters shown;    /* for each rank, the own items that are its ghosts */
} Numbering;

static inline bool NumberingOwns(const Numbering *numbering, int32_t index)
{
  return (uint32_t)(index - numbering->first) < (uint32_t)numbering->own;
}

static inline int32_t NumberingLength(const Numbering *numbering)
{
  return numbering->own + numbering->ghosts.count;
}

static inline int32_t NumberingLocal(const Numbering *numbering, int32_t index)
{
  return NumberingOwns(numbering, index) ? index - numbering->first
                                         : numbering->own + IndexSetNumber(&numbering->ghosts, index);
}

static inline int32_t NumberingGlobal(const Numbering *numbering, int32_t local)
{
  return local < numbering->own ? numbering->first + local : numbering->ghosts.member[local - numbering->own];
}

/* After the ghosts have been added. `first` has the start of each rank's range. Collective. */
bool NumberingConnect(Party *party, const int32_t *first, Numbering *numbering);

/* Gives the ghosts their owners' values. Collective. */
bool UpdateGhosts(Party *party, const Numbering *numbering, int32_t *values);

void NumberingDestroy(Numbering *numbering);
