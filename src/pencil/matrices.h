/* The matrices that a solve yields, on a pencil's rows and pattern, channel after channel. */
#pragma once

#include "core/compat.h"

typedef struct {
  double *density, *energy; /* energy is NULL unless it was asked for */
  double *near_mu;          /* the levels near mu; NULL unless mu was searched for among the levels */
} Matrices;

PetscErrorCode MatricesDestroy(Matrices *matrices);
