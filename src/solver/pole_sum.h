/* The weighted sum of the inverses' Hermitian parts. Each rank of a group adds up its slice of the entries, and an
 * allreduce over all groups gives each rank its rows. */
#pragma once

#include "solver/engine.h"

/* A shift's weights in the density matrix and the energy density matrix. */
typedef struct {
  double complex of[2];
} SumWeights;

typedef struct KeptInverse KeptInverse;

typedef struct {
  const Engine *engine;
  int matrices;        /* 1, or 2 with the energy density matrix */
  int64_t first, last; /* the slice */
  double *slices;      /* by matrix, then channel */
  KeptInverse *kept;

  /* Read by the sink: shift j of a batch is term `first_term` + j. Without weights, inverses are kept for later. */
  const SumWeights *weights;
  int first_term;
} PoleSum;

PetscErrorCode PoleSumCreate(const Engine *engine, int matrices, PoleSum *sum);
PetscErrorCode PoleSumDestroy(PoleSum *sum);
InverseSink PoleSumSink(PoleSum *sum);

/* Adds the kept inverses with these weights by term, or forgets them if `weights` is NULL. */
PetscErrorCode PoleSumReleaseKept(PoleSum *sum, const SumWeights *weights);

/* Allocates *values and fills it with one matrix on the rows of `share`, channel after channel. Collective. */
PetscErrorCode PoleSumReduce(const PoleSum *sum, int matrix, const Pencil *share, double **values);
