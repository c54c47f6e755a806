/* The first cuts of a nested dissection, which the ranks make together. They leave a tree whose inner nodes are
 * separators and whose leaves are domains, each small enough for one rank to order. Functions that take a party are
 * collective. */
#pragma once

#include "selinv/cuts/block_graph.h"

typedef struct {
  int32_t parent; /* -1 at a root */
  int32_t first_position, rows;
  int holder; /* the rank that analyses it */
  bool is_separator;
} CutNode;

/* All ranks have the tree, in postorder and with no empty node. */
typedef struct {
  int32_t count;
  CutNode *nodes;
  int32_t *node_of; /* each vertex of the rank, and each ghost */
} Cuts;

/* Takes over `node_of`, which has room for the ghosts, and tidies a tree in which parents come before their children.
 */
bool CutsCreate(Party *party, const BlockGraph *graph, int32_t count, const int32_t *parent, int32_t *node_of,
                Cuts *cuts);

/* One domain, on the first rank. */
bool CutsNone(Party *party, const BlockGraph *graph, Cuts *cuts);
void CutsDestroy(Cuts *cuts);

int32_t CutsLargestDomain(const Cuts *cuts);
