/* A disordered molecular solid with long rows, as dense matrices that every rank holds. */
#pragma once

#include "support/parallel.h"

#include <complex.h>
#include <petscmat.h>
#include <stdbool.h>

/* Molecules of 1 to 9 orbitals near the points of a cubic grid. Every second orbital is filled, and the gap holds 0. */
typedef struct {
  int n;
  double complex *h, *s; /* by rows */
} Solid;

Solid SolidCreate(int side, bool is_complex, uint64_t seed);
void SolidDestroy(Solid *solid);

/* The nonzero entries of the solid's h or s. */
Mat SolidMatrix(const Solid *solid, const double complex *dense);

/* The levels, and the vectors as the columns of a new matrix. */
double complex *SolidDiagonalise(const Solid *solid, double *levels);
