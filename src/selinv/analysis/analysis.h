/* What the analysis finds: the order of elimination and the tree of fronts. A position is a row's place in that order.
 */
#pragma once

#include "selinv/analysis/graph.h"
#include "selinv/kernels/tile.h"

/* Fronts are numbered in postorder. */
typedef struct {
  int32_t first_pivot, pivots;               /* positions */
  int32_t boundary;                          /* later rows that the pivots are coupled to in the factor */
  int32_t parent, first_child, next_sibling; /* -1 for none */
  int32_t first_descendant;                  /* the front itself at a leaf */
  int32_t depth;
  int64_t boundary_start; /* in the analysis's two lists */
  int64_t entries;        /* of the matrix's lower triangle in the pivot columns */
  double subtree_time;    /* by FrontTime */
} Front;

struct SelinvAnalysis {
  SelinvPattern pattern;
  int32_t *row_at;                 /* of each position */
  int32_t front_count, first_root; /* the roots are siblings */
  Front *fronts;
  int32_t *boundary;     /* ascending positions */
  int32_t *parent_row;   /* of each of those in the parent's tiled front, padding counted */
  SelinvAnalysis *sweep; /* a cheaper analysis, with no subtrees to share out; or NULL */
};

SelinvStatus AnalysisCreate(const SelinvPattern *pattern, SelinvAnalysis **analysis);
SelinvStatus AnalysisCreateOnce(const SelinvPattern *pattern, MPI_Comm comm, SelinvAnalysis **analysis);
void AnalysisDestroy(SelinvAnalysis **analysis);

static inline const SelinvAnalysis *AnalysisForWorkers(const SelinvAnalysis *analysis, int workers)
{
  return workers == 1 && analysis->sweep ? analysis->sweep : analysis;
}

/* The rows of zeros between a tiled front's pivots and its boundary. */
static inline int32_t PivotPadding(const Front *front)
{
  return TileCount(front->pivots) * TILE - front->pivots;
}
