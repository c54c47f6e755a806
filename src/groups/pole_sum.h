/* The weighted sum of the inverses' Hermitian parts. Each rank of a group adds up its own rows, its slice, and an
 * allreduce over all groups gives each rank its rows. */
#pragma once

#include "groups/engine.h"

typedef enum {
  SUM_DENSITY,
  SUM_ENERGY,
  SUM_NEAR_MU, /* the levels near mu, with Lorentzian weights */
  SUM_KINDS
} SumKind;

/* A shift's weight in each sum. */
typedef struct {
  double complex of[SUM_KINDS];
} SumWeights;

typedef struct KeptInverse KeptInverse;

typedef struct {
  const Engine *engine;
  int64_t entries;           /* in the slice */
  double *slices[SUM_KINDS]; /* channel after channel; NULL if not wanted */
  KeptInverse *kept;

  /* Read by the sink: shift j of a batch is term `first_term` + j. Without weights, inverses are kept for later. */
  const SumWeights *weights;
  int first_term;
} PoleSum;

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum);
PetscErrorCode PoleSumDestroy(PoleSum *sum);
InverseSink PoleSumSink(PoleSum *sum);

/* Adds the kept inverses with these weights by term, or forgets them if `weights` is NULL. */
PetscErrorCode PoleSumReleaseKept(PoleSum *sum, const SumWeights *weights);

/* Allocates *values and fills it with one sum on the rows of `local`, channel after channel. Collective. */
PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, const Pencil *local, double **values);
