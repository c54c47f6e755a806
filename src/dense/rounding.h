/* Measures the rounding of a diagonalisation, in O(n^2).
 *
 * To first order, a function of the levels is wrong by the residuals H c - e S c of the vectors that it uses, divided
 * by differences of levels, and by their lack of orthogonality. The probe takes both for random sums of those vectors.
 */
#pragma once

#include "dense/eigensystem.h"

typedef struct {
  double mixing; /* of one normalised vector into another */
  double entry;  /* the largest entry of the error of a normalised vector */
  double level;  /* the error of the levels that are used */
} EigenErrors;

/* A level is used by its `amplitude`, from 0 to 1. The function changes by its own size over `distance` from it. The
 * errors are infinite if they are too large for first order. Collective on the grid. */
PetscErrorCode EigensystemProbe(Eigensystem *system, const double amplitude[], const double distance[],
                                EigenErrors *errors);
