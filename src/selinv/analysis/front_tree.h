/* A tree of fronts. A position is a row's place in the order of elimination. */
#pragma once

#include "selinv/kernels/tile.h"

/* Fronts are numbered in postorder, which is also the order of their positions. */
typedef struct {
  int32_t first_pivot, pivots;               /* positions */
  int32_t boundary;                          /* later rows that the pivots are coupled to in the factor */
  int32_t parent, first_child, next_sibling; /* -1 for none */
  int32_t first_descendant;                  /* the front itself at a leaf */
  int32_t depth;
  int64_t boundary_start; /* in the tree's two lists */
  int64_t entries;        /* of the matrix's lower triangle in the pivot columns, as if its blocks were full */
  double subtree_time;    /* by FrontTime */
} Front;

/* Sums over some fronts, for one triangle. */
typedef struct {
  int32_t fronts, rows;
  int64_t entries, boundary_rows, factor_entries;
  double flops, solve_flops; /* as in SelinvCost */
} FrontSums;

/* Stands for all the fronts below one. Its memory is in Columns of one side. */
typedef struct {
  FrontSums sums;
  double time;
  int64_t panels, stack, scratch;
  int64_t updates; /* that are left on the stack for that front */
} Bundle;

typedef struct {
  int32_t front_count, first_root; /* the roots are siblings */
  Front *fronts;
  int32_t *boundary;   /* ascending positions */
  int32_t *parent_row; /* of each of those in the parent's tiled front, padding counted; only where a rank works */
  Bundle *bundles;     /* below each front of a skeleton, most of them empty; else NULL */
} FrontTree;

/* From the fronts' sizes and parents, fills in their other links and their times. */
void FrontTreeLink(FrontTree *tree);
void FrontTreeDestroy(FrontTree *tree);

/* Adds front f, without its bundle. */
void FrontSumsAdd(FrontSums *sums, const FrontTree *tree, int32_t f);
Bundle BundleBelow(const FrontTree *tree, int32_t root);

static inline Bundle BundleOf(const FrontTree *tree, int32_t f)
{
  return tree->bundles ? tree->bundles[f] : (Bundle){0};
}

/* The rows of zeros between a tiled front's pivots and its boundary. */
static inline int32_t PivotPadding(const Front *front)
{
  return TileCount(front->pivots) * TILE - front->pivots;
}

static inline double TriangleEntries(const Front *front)
{
  return front->pivots * ((front->pivots + 1.0) / 2 + front->boundary);
}

/* Of one triangle. */
double FactorFlops(const Front *front);
