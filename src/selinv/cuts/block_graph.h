/* The graph of a pattern's blocks, of which each rank has the vertices in its own rows. */
#pragma once

#include "selinv/base/numbering.h"
#include "selinv/ordering/graph.h"

typedef struct {
  Graph own; /* in the numbering of `vertices`, with its rows counted from the rank's first; ghosts have no entries */
  Numbering vertices;
  int32_t rows;  /* these three are of the whole graph */
  int64_t edges; /* each counted from both ends */
  bool is_stencil;
} BlockGraph;

/* These are collective. The destructors accept whatever a failure left. */
bool NumberColumns(Party *party, const SelinvPattern *pattern, Numbering *columns);
bool BlockGraphCreate(Party *party, const SelinvPattern *pattern, const Numbering *columns, BlockGraph *graph);
void BlockGraphDestroy(BlockGraph *graph);
