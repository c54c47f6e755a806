/* Seeded patterns and matrices for the tests of selected inversion. */
#pragma once

#include "selinv/selinv.h"
#include "support/check.h"

typedef enum {
  SHAPE_DIAGONAL,
  SHAPE_DENSE,
  SHAPE_CHAIN,
  SHAPE_ARROW,
  SHAPE_TREE,
  SHAPE_RANDOM,
  SHAPE_ISLANDS, /* random, in disconnected pieces with their rows interleaved */
  SHAPE_BLOCKS,  /* sites of 1 to 13 rows, coupled at random */
  SHAPE_CLIQUES, /* two dense blocks that share a third of the rows */
  SHAPE_TORUS,   /* the largest periodic square lattice that fits, and isolated rows */
  SHAPE_RING,    /* each row is coupled to the nearest eighth of them, ever more weakly */
  SHAPES
} Shape;

typedef struct {
  SelinvPattern pattern;
  SelinvSymmetry symmetry;
  int64_t entries;
  double complex *values;
} Problem;

/* The values are H - shift, with a random H whose norm is about one: real for a symmetric problem, and otherwise
 * complex Hermitian. */
Problem ProblemCreate(Shape shape, int32_t n, SelinvSymmetry symmetry, double complex shift, uint64_t seed);
void ProblemDestroy(Problem *problem);
