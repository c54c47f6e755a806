/* Safe bounds on the levels, and on the overlap's condition. Every function that returns a code is collective. */
#pragma once

#include "groups/engine.h"
#include "pencil/discs.h"

/* Of S scaled to a unit diagonal. All are 1 without an overlap. */
typedef struct {
  double condition;        /* estimated */
  double inverse_norm;     /* an upper bound */
  double inverse_diagonal; /* the largest entry of the inverse, estimated */
} OverlapFigures;

typedef struct {
  Engine *engine;
  const Pencil *local;
  double lower, upper;
  bool certain; /* false: the bounds are guesses, and S may not be positive definite */

  /* Where the levels lie that are not those of walls. Only the lower end is as certain as the bounds. */
  double near_lower, near_upper;
  int clusters; /* of the levels of negative walls, ascending, and as certain as the bounds */
  WallCluster cluster[MOST_WALL_CLUSTERS];

  Discs discs;
  double rounding_scale; /* the size of the entries whose rounding moves a level at 0 */
  OverlapFigures overlap;
  double extra_tightening; /* of the poles, once a solve has shown that the overlap magnifies more than expected */
} Spectrum;

/* From Gershgorin's discs, without factoring. They are certain if S is diagonally dominant and there are no walls, or
 * if there is no S. The spectrum keeps the pointer to the pencil. */
PetscErrorCode SpectrumEstimate(MPI_Comm comm, const Pencil *local, Spectrum *spectrum);

/* Levels near this energy that are closer than the result cannot be told apart. Walls do not change it. */
double SpectrumResolution(const Spectrum *spectrum, double energy);

PetscErrorCode SpectrumRequireDefinite(MPI_Comm comm, bool overlap_is_definite);
