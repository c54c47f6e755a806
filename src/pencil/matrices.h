/* The matrices that a solve yields, on a pencil's rows and pattern, channel after channel. */
#pragma once

#include "pencil/pencil.h"

typedef struct {
  double *density, *energy; /* energy is NULL unless it was asked for */
  double *near_mu;          /* the levels near mu; NULL unless mu was searched for among the levels */

  /* The estimated errors of the entries, in tolerances of the largest. They are large when S is nearly singular. */
  double excess_of_poles, excess_of_rounding;
} Matrices;

PetscErrorCode MatricesDestroy(Matrices *matrices);

/* Adds `identity` times the identity and `hamiltonian` times H. */
void MatrixAddMultiples(const Pencil *local, double identity, double hamiltonian, double *values);
