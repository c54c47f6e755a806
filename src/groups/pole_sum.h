/* The weighted sum of the inverses' Hermitian parts. Each rank of a group adds up its own entries, its slice, and the
 * slices of all groups are summed on their way to the ranks' own rows. */
#pragma once

#include "groups/engine.h"

typedef enum {
  SUM_DENSITY,
  SUM_ENERGY,
  SUM_NEAR_MU, /* the levels near mu */
  SUM_INVERSE_OVERLAP,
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

  /* Read by the sink, for each shift of a batch. Without weights its inverse is kept for later as term `first_term` +
   * shift, rounded to multiples of its quantum. A shift after the first `poles` is the overlap's. */
  const SumWeights *weights;
  const double *quanta;
  int first_term, poles;
} PoleSum;

PetscErrorCode PoleSumCreate(const Engine *engine, const bool wanted[SUM_KINDS], PoleSum *sum);
PetscErrorCode PoleSumDestroy(PoleSum *sum);
InverseSink PoleSumSink(PoleSum *sum);

/* Adds the kept inverses with these weights by term, or forgets them if `weights` is NULL. */
PetscErrorCode PoleSumReleaseKept(PoleSum *sum, const SumWeights *weights);

/* Adds this multiple of S^-1 to the sum for the energy density matrix. */
void PoleSumAddInverseOverlap(PoleSum *sum, double weight);

/* Allocates *values and fills it with one sum on the rank's own rows, channel after channel. Collective. */
PetscErrorCode PoleSumReduce(const PoleSum *sum, SumKind kind, double **values);
